// Package localdb is the embedded DynamoDB of the local server, and the journal
// that makes it survive a restart.
//
// The emulator's own persistence saves once a second and drops a file that it
// cannot read without a word. The journal is written before a write is
// answered, so even a killed process loses nothing that it confirmed.
package localdb

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/sivchari/kumo"
)

const targetPrefix = "DynamoDB_20120810."

// DB is one table in an emulator on loopback.
type DB struct {
	URL, Table string

	http    *http.Client
	journal *journal     // nil when nothing is kept
	proxy   *http.Server // serves the table to other processes
	// remote is set when another process holds the table.
	remote bool
}

// embedded starts the emulator of this process. Its state is global, so a second would race with it.
var embedded = sync.OnceValue(func() string { return kumo.NewServer().URL })

func newClient() *http.Client {
	return &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64, MaxConnsPerHost: 64}}
}

// Open uses the embedded emulator, unless endpoint names another. With a directory,
// Restore then brings back what was stored there. The caller creates the table.
func Open(dir, endpoint string) (*DB, error) {
	db := &DB{URL: endpoint, Table: "plangate-" + strings.ToLower(rand.Text()[:8]), http: newClient()}
	if dir != "" {
		var err error
		db.journal, db.Table, err = openJournal(dir, db.Table)
		if err != nil {
			return nil, err
		}
	}
	if endpoint == "" {
		db.URL = embedded()
	}
	return db, nil
}

// Config returns an SDK configuration that can reach nothing but the endpoint,
// which is the emulator or a proxy in front of it.
func (db *DB) Config(endpoint string) aws.Config {
	return aws.Config{
		Region: "us-east-1", BaseEndpoint: &endpoint, HTTPClient: db,
		Credentials: aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
			return aws.Credentials{AccessKeyID: "local", SecretAccessKey: "local"}, nil
		}),
	}
}

// CallerHeader tells a proxy in front of the emulator which function made a call.
const CallerHeader = "X-Plangate-Function"

type callerKey struct{}

// WithCaller returns a context whose calls are marked as those of a function.
func WithCaller(ctx context.Context, function string) context.Context {
	return context.WithValue(ctx, callerKey{}, function)
}

// Do implements aws.HTTPClient.
func (db *DB) Do(r *http.Request) (*http.Response, error) {
	if function, ok := r.Context().Value(callerKey{}).(string); ok {
		r.Header.Set(CallerHeader, function)
	}
	switch op := strings.TrimPrefix(r.Header.Get("X-Amz-Target"), targetPrefix); op {
	case "PutItem", "UpdateItem", "DeleteItem", "BatchWriteItem", "TransactWriteItems":
		if db.journal != nil {
			return db.record(op, r)
		}
	}
	return db.http.Do(r)
}

// call speaks to the emulator directly. Nothing that it writes is put in the journal.
func (db *DB) call(ctx context.Context, op string, request, answer any) error {
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, db.URL, bytes.NewReader(body))
	if err != nil {
		return err
	}
	r.Header.Set("X-Amz-Target", targetPrefix+op)
	r.Header.Set("Content-Type", "application/x-amz-json-1.0")
	// Not checked, but some emulators read the service and region from it.
	r.Header.Set("Authorization",
		"AWS4-HMAC-SHA256 Credential=local/20260101/us-east-1/dynamodb/aws4_request, SignedHeaders=host, Signature=0")
	response, err := db.http.Do(r)
	if err != nil {
		return err
	}
	body, err = io.ReadAll(response.Body)
	err = errors.Join(err, response.Body.Close())
	switch {
	case err != nil:
		return err
	case response.StatusCode != http.StatusOK:
		return fmt.Errorf("%s: %s", op, bytes.TrimSpace(body))
	case answer != nil:
		return json.Unmarshal(body, answer)
	}
	return nil
}

// Item is an item in DynamoDB's JSON.
type Item map[string]map[string]any

// Items returns everything in the table.
func (db *DB) Items(ctx context.Context) ([]Item, error) {
	return scan[Item](ctx, db, map[string]any{})
}

func scan[T any](ctx context.Context, db *DB, request map[string]any) (items []T, err error) {
	request["TableName"] = db.Table
	for {
		var page struct {
			Items            []T
			LastEvaluatedKey Item
		}
		if err := db.call(ctx, "Scan", request, &page); err != nil {
			return nil, err
		}
		items = append(items, page.Items...)
		if len(page.LastEvaluatedKey) == 0 {
			return items, nil
		}
		request["ExclusiveStartKey"] = page.LastEvaluatedKey
	}
}

// Put writes an item as it is.
func (db *DB) Put(ctx context.Context, it Item) error {
	return db.call(ctx, "PutItem", map[string]any{"TableName": db.Table, "Item": it}, nil)
}

// Delete removes the item with a key.
func (db *DB) Delete(ctx context.Context, key Item) error {
	return db.call(ctx, "DeleteItem", map[string]any{"TableName": db.Table, "Key": key}, new(struct{}))
}

// Close drops the table from memory.
func (db *DB) Close() (err error) {
	defer db.http.CloseIdleConnections()
	if db.remote {
		return nil
	}
	if db.proxy != nil {
		_ = os.Remove(db.addressPath()) // it leads nowhere, and the next start replaces it
		err = db.proxy.Close()
	}
	if db.journal != nil {
		err = errors.Join(err, db.journal.close())
	}
	// It fails only if the table was never made.
	_ = db.call(context.Background(), "DeleteTable", map[string]any{"TableName": db.Table}, nil)
	return err
}
