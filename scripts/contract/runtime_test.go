package contract

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/app"
)

const rieVariable = "PLANGATE_TEST_RIE"

// bootstraps builds each function as sam build does, but for this machine.
var bootstraps = sync.OnceValue(func() string {
	dir := filepath.Join(declared.Root, "bin", "lambdas")
	for name, f := range declared.Functions {
		build := exec.CommandContext(context.Background(), "make", "-C", declared.Root, "build-"+f.ID, "LAMBDA_ARCH="+runtime.GOARCH, "ARTIFACTS_DIR="+filepath.Join(dir, name))
		if out, err := build.CombinedOutput(); err != nil {
			panic(fmt.Sprintf("building %s: %v\n%s", name, err, out))
		}
	}
	return dir
})

func freeAddress() string {
	l := must(new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0"))
	defer func() { _ = l.Close() }()
	return l.Addr().String()
}

// emulate runs a function's binary under the runtime interface emulator.
func emulate(t *testing.T, function string, env app.Env, log io.Writer) invoker {
	addr := freeAddress()
	rie := exec.CommandContext(context.Background(), os.Getenv(rieVariable), "--log-level", "error", "--runtime-interface-emulator-address", addr,
		"--runtime-api-address", freeAddress(), filepath.Join(bootstraps(), function, "bootstrap"))
	rie.Env = []string{
		"AWS_REGION=us-east-1", "AWS_ACCESS_KEY_ID=local", "AWS_SECRET_ACCESS_KEY=local", "AWS_EC2_METADATA_DISABLED=true",
		fmt.Sprint("AWS_LAMBDA_FUNCTION_TIMEOUT=", declared.Functions[function].Timeout.Seconds()),
	}
	for name, value := range env {
		rie.Env = append(rie.Env, name+"="+value)
	}
	rie.Stdout, rie.Stderr, rie.WaitDelay = log, log, time.Second
	if err := rie.Start(); err != nil {
		return func([]byte) ([]byte, error) { return nil, err }
	}
	t.Cleanup(func() {
		_ = rie.Process.Signal(syscall.SIGTERM)
		_ = rie.Wait()
	})
	for range 200 {
		if c, err := new(net.Dialer).DialContext(t.Context(), "tcp", addr); err == nil {
			_ = c.Close()
			break
		}
		time.Sleep(25 * time.Millisecond)
	}
	return func(event []byte) ([]byte, error) {
		url := "http://" + addr + "/2015-03-31/functions/function/invocations"
		response, err := http.DefaultClient.Do(must(http.NewRequestWithContext(t.Context(), http.MethodPost, url, bytes.NewReader(event))))
		if err != nil {
			return nil, err
		}
		defer func() { _ = response.Body.Close() }()
		return io.ReadAll(response.Body)
	}
}
