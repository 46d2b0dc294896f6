package localdb

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/store"
)

// addressFile names the file that says where another process can reach an open table.
const addressFile = "table.json"

// address is the content of the address file.
type address struct {
	URL   string `json:"url"`
	Table string `json:"table"`
}

// RoundTrip implements http.RoundTripper.
func (db *DB) RoundTrip(r *http.Request) (*http.Response, error) { return db.Do(r) }

// share serves the table to other processes through a proxy, so that their writes reach the journal too.
// The proxy's URL holds a secret, which only those who can read the directory learn.
func (db *DB) share() error {
	emulator, err := url.Parse(db.URL)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	secret := "/" + rand.Text()
	routes := http.NewServeMux()
	routes.Handle("POST "+secret+"/{$}", &httputil.ReverseProxy{Transport: db, Rewrite: func(r *httputil.ProxyRequest) {
		r.Out.URL, r.Out.Host, r.Out.RequestURI = emulator, "", ""
	}})
	db.proxy = &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = db.proxy.Serve(listener) }() // it returns when the table is closed

	text, _ := json.Marshal(address{URL: "http://" + listener.Addr().String() + secret + "/", Table: db.Table}) // plain fields
	return WriteFile(db.addressPath(), text)
}

func (db *DB) addressPath() string { return filepath.Join(filepath.Dir(db.journal.path), addressFile) }

// Exists reports whether a directory holds a table.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, journalName))
	return err == nil
}

// Attach returns the table of a directory, ready for use: that of its running
// server, or else loaded from its journal. It makes one if there is none.
func Attach(ctx context.Context, dir string) (*DB, error) {
	db, err := Open(dir, "")
	if errors.Is(err, errInUse) {
		return connect(dir)
	}
	if err != nil {
		return nil, err
	}
	err = store.New(db.Config(db.URL), db.Table, catalog.Deployment{}, time.Now).CreateTable(ctx)
	if err == nil {
		err = db.Restore(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// connect returns the table of the server that is running in a directory.
func connect(dir string) (*DB, error) {
	var shared address
	text, err := os.ReadFile(filepath.Join(dir, addressFile))
	if err != nil || json.Unmarshal(text, &shared) != nil {
		return nil, fmt.Errorf("the server in %s is still starting, or is of an earlier release; wait, or stop it", dir)
	}
	return &DB{URL: shared.URL, Table: shared.Table, http: newClient(), remote: true}, nil
}
