package rig

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/template"
)

// Fault is what the proxy does to one call.
type Fault int

// The faults. Emulators produce none of them by themselves.
const (
	Pass         Fault = iota
	Conflict           // a write meets a transaction; a read is throttled
	Throttle           // for a transaction, as a cancellation reason; for a batch, as unprocessed keys
	FailBefore         // a 500, and nothing is done
	FailAfter          // a 500, after it is done
	DropBefore         // the connection closes, and nothing is done
	DropAfter          // the connection closes, after it is done
	Hang               // no answer, and nothing is done
	AccessDenied       // refused for good
)

// otherStore names the variable that holds the address of another emulator to test against.
const otherStore = "PLANGATE_TEST_DYNAMODB"

// Call is one request to DynamoDB.
type Call struct {
	Op   string
	Body string
	// Function made the call; it is empty for the server's own set-up.
	Function string
}

// Writes reports whether the call is a write.
func (c Call) Writes() bool {
	return strings.Contains(c.Op, "Write") || c.Op == "UpdateItem" || c.Op == "PutItem" || c.Op == "DeleteItem"
}

// Proxy stands between the SDK and the store. It records calls and injects
// faults. It fails the test on a call that is past DynamoDB's limits, or that
// template.yaml does not let its function make.
type Proxy struct {
	URL string

	t      T
	store  string
	serial sync.Mutex // sends calls to moto one at a time

	mu     sync.Mutex
	calls  []Call
	record bool
	decide func(Call) Fault
}

func newProxy(t T) *Proxy { return &Proxy{t: t} }

func (p *Proxy) start(store string) string {
	p.store = store
	server := httptest.NewServer(p)
	p.t.Cleanup(server.Close)
	p.URL = server.URL
	return p.URL
}

// Inject has decide choose the fault of each call from now on; nil ends that.
// It may be called from many goroutines at once.
func (p *Proxy) Inject(decide func(Call) Fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.decide = decide
}

// OnWrites injects the faults into the next writes, one each, and lets every other call pass.
func (p *Proxy) OnWrites(faults ...Fault) {
	var mu sync.Mutex
	p.Inject(func(c Call) (f Fault) {
		mu.Lock()
		defer mu.Unlock()
		if c.Writes() && len(faults) > 0 {
			f, faults = faults[0], faults[1:]
		}
		return f
	})
}

// Before runs do once, just before the next call of a kind that holds a text.
func (p *Proxy) Before(op, text string, do func()) {
	var done atomic.Bool
	p.Inject(func(c Call) Fault {
		if c.Op == op && strings.Contains(c.Body, text) && !done.Swap(true) {
			do()
		}
		return Pass
	})
}

// During returns the calls made while do runs.
func (p *Proxy) During(do func()) []Call {
	set := func(record bool) (calls []Call) {
		p.mu.Lock()
		defer p.mu.Unlock()
		calls = p.calls
		p.calls = nil
		p.record = record
		return calls
	}
	set(true)
	do()
	return set(false)
}

// Ops returns the names of the calls made while do runs, apart from those that
// refresh a cache, which come by the clock and not by the request.
func (p *Proxy) Ops(do func()) string {
	var ops []string
	for _, c := range p.During(do) {
		if c.Op != "GetItem" || !strings.Contains(c.Body, `"CATALOG"`) && !strings.Contains(c.Body, `"KEY#`) {
			ops = append(ops, c.Op)
		}
	}
	return strings.Join(ops, " ")
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body) // a cut body is refused by the store
	_, op, _ := strings.Cut(r.Header.Get("X-Amz-Target"), ".")
	call := Call{Op: op, Body: string(body), Function: r.Header.Get(localdb.CallerHeader)}
	p.Authorize(call)
	if why := call.Invalid(); why != "" {
		p.t.Errorf("DynamoDB would refuse this %s: %s", op, why)
	}
	p.mu.Lock()
	decide := p.decide
	if p.record {
		p.calls = append(p.calls, call)
	}
	p.mu.Unlock()
	fault := Pass
	if decide != nil {
		fault = decide(call)
	}

	answer := httptest.NewRecorder()
	if fault == Pass || fault == FailAfter || fault == DropAfter {
		p.forward(answer, r, body)
	}
	switch fault {
	case Pass:
		maps.Copy(w.Header(), answer.Header())
		w.WriteHeader(answer.Code)
		_, _ = w.Write(answer.Body.Bytes()) // the SDK has given up
	case Hang:
		select {
		case <-r.Context().Done():
		case <-time.After(30 * time.Second):
		}
	case DropBefore, DropAfter:
		panic(http.ErrAbortHandler)
	default:
		refuse(w, call, fault)
	}
}

func refuse(w http.ResponseWriter, c Call, f Fault) {
	status, text := refusal(c, f)
	w.Header().Set("Content-Type", "application/x-amz-json-1.0")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, text) // the SDK has given up
}

// Authorize fails the test unless the function's policy allows the call, and
// returns the permissions that the call needs.
func (p *Proxy) Authorize(c Call) []template.Permission {
	stack, err := template.Load()
	if err != nil {
		p.t.Errorf("%v", err)
	}
	if err != nil || c.Function == "" {
		return nil
	}
	needs := template.Needs(c.Op, []byte(c.Body))
	for _, need := range needs {
		if !slices.Contains(stack.Functions[c.Function].Grants, need) {
			p.t.Errorf("template.yaml does not grant %s %v", c.Function, need)
		}
	}
	return needs
}

func (p *Proxy) forward(w *httptest.ResponseRecorder, r *http.Request, body []byte) {
	if os.Getenv(otherStore) != "" { // moto's transactions are not safe from one another
		p.serial.Lock()
		defer p.serial.Unlock()
	}
	out, err := http.NewRequest(r.Method, p.store, bytes.NewReader(body)) //nolint:noctx // it must land even if the caller has gone
	var response *http.Response
	if err == nil {
		out.Header = r.Header
		response, err = client.Do(out)
	}
	if err != nil {
		w.WriteHeader(http.StatusBadGateway)
		return
	}
	maps.Copy(w.Header(), response.Header)
	w.WriteHeader(response.StatusCode)
	_, _ = io.Copy(w, response.Body) // a cut answer is one more fault
	_ = response.Body.Close()
}

func refusal(c Call, f Fault) (status int, body string) {
	exception := func(name, more string) string {
		return fmt.Sprintf(`{"__type":"com.amazonaws.dynamodb.v20120810#%s","message":"injected"%s}`, name, more)
	}
	cancelled := func(reason string) string {
		return exception("TransactionCanceledException", `,"CancellationReasons":[{"Code":"`+reason+`"},{"Code":"None"}]`)
	}
	transaction := c.Op == "TransactWriteItems"
	switch {
	case f == FailBefore, f == FailAfter:
		return http.StatusInternalServerError, exception("InternalServerError", "")
	case f == AccessDenied:
		return http.StatusBadRequest, exception("AccessDeniedException", "")
	case f == Conflict && transaction:
		return http.StatusBadRequest, cancelled("TransactionConflict")
	case f == Conflict && c.Writes():
		return http.StatusBadRequest, exception("TransactionConflictException", "")
	case transaction:
		return http.StatusBadRequest, cancelled("ThrottlingError")
	case f == Throttle && c.Op == "BatchWriteItem":
		return http.StatusOK, strings.Replace(c.Body, `"RequestItems"`, `"UnprocessedItems"`, 1)
	case f == Throttle && c.Op == "BatchGetItem":
		return http.StatusOK, strings.Replace(c.Body, `"RequestItems"`, `"Responses":{},"UnprocessedKeys"`, 1)
	}
	return http.StatusBadRequest, exception("ProvisionedThroughputExceededException", "")
}
