package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/erasure"
)

// samePage answers every request with one body.
type samePage []byte

func (p samePage) Do(*http.Request) (*http.Response, error) {
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(bytes.NewReader(p))}, nil
}

// BenchmarkScan measures the processor's time for a page of audit entries that are nobody's to erase.
func BenchmarkScan(b *testing.B) {
	const doc = `{"id":%q,"at":"2027-01-15T12:00:00Z","actor":{"kind":"key","id":"xocc7c7jor737eo4","name":"backend","role":"service",
		"ip":"192.0.2.1","user_agent":"Go-http-client/1.1"},"action":"GRANT","entity":"grant","entity_id":"gr_1a319380a00663694e759a1fec4",
		"workspace":"acme","after":{"feature":"seconds","user":"u1","amount":7,"note":"for the outage"}}`
	var items []map[string]map[string]string
	size := 0
	for i := range scanPage {
		id := fmt.Sprintf("%036x", i)
		entry := fmt.Sprintf(doc, id)
		items = append(items, map[string]map[string]string{"pk": {"S": "AUDIT#1"}, "sk": {"S": id}, "f": {"N": "3"}, "doc": {"S": entry}})
		size += len(id) + len(entry)
	}
	page, err := json.Marshal(map[string]any{"Items": items})
	if err != nil {
		b.Fatal(err)
	}
	cfg := aws.Config{Region: "us-east-1", Credentials: aws.AnonymousCredentials{}, HTTPClient: samePage(page)}
	s := New(cfg, "table", catalog.Deployment{}, time.Now)
	subjects := erasure.SubjectsOf(&erasure.Order{Subject: erasure.Subject{Kind: erasure.User, ID: "u2", Email: "u2@example.com"}})
	b.SetBytes(int64(size))
	for b.Loop() {
		if _, err := s.EraseSegment(b.Context(), subjects, 0, erasure.Cursor{}); err != nil {
			b.Fatal(err)
		}
	}
}
