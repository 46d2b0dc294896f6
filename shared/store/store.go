// Package store keeps everything in one DynamoDB table, and is the only package
// of the functions that imports the DynamoDB SDK. docs/table.md lists each item and key.
//
// Most items are a JSON document under a version. Update reads them, lets the
// caller change them, and commits under the condition that none has changed
// since. Counters are the exception: DynamoDB itself adds to them.
//
// Every read is strongly consistent, except for lists that come from indexes. A
// list takes a cursor and a size, and returns the next cursor, empty at the end.
// Every failure of DynamoDB is a fault of kind Unavailable.
package store

import (
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/memo"
	"github.com/plangate/plangate/shared/token"
	"github.com/plangate/plangate/shared/workspace"
)

// How long a function may go on using what it has read.
const (
	catalogMaxAge = 5 * time.Second
	keyMaxAge     = 25 * time.Second
	ringMaxAge    = time.Minute
)

// Store is one table. It is safe for concurrent use.
type Store struct {
	db         *dynamodb.Client
	table      string
	now        func() time.Time
	deployment catalog.Deployment

	catalog catalogCache
	keys    *memo.Map[string, *auth.Key]
	ring    *memo.Map[key, *token.Ring]
	// accounts remembers each workspace's account, so that both can be asked
	// for at once. It is only a hint: the workspace item has the last word.
	accounts     *memo.Map[string, string]
	rebuilt      *memo.Map[rebuiltKey, *workspace.Account]
	archived     *memo.Map[archivedKey, []workspace.Snapshot]
	pastAccounts *memo.Map[pastAccountKey, *workspace.Account]
	overruns     overruns
	wake         func(events []string)
	wakeForTopUp func()
}

// New returns the store of a table. now is the business clock.
func New(cfg aws.Config, table string, d catalog.Deployment, now func() time.Time) *Store {
	return &Store{
		// The SDK would resend a write whose answer was lost, and count it twice.
		// retry.go decides what is safe to send again.
		db:    dynamodb.NewFromConfig(cfg, func(o *dynamodb.Options) { o.Retryer = aws.NopRetryer{} }),
		table: table, now: now, deployment: d,
		catalog: catalogCache{
			pointer: memo.New[key, *pointer](1, catalogMaxAge),
			edits:   memo.New[*catalog.Catalog, []edit](1, pastMaxAge),
			past:    memo.New[edit, *catalog.Catalog](2*mostEdits, pastMaxAge),
		},
		keys:         memo.New[string, *auth.Key](1000, keyMaxAge),
		ring:         memo.New[key, *token.Ring](1, ringMaxAge),
		accounts:     memo.New[string, string](50_000, 24*time.Hour),
		rebuilt:      memo.New[rebuiltKey, *workspace.Account](500, time.Hour),
		archived:     memo.New[archivedKey, []workspace.Snapshot](100, pastMaxAge),
		pastAccounts: memo.New[pastAccountKey, *workspace.Account](500, pastMaxAge),
	}
}
