package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/maphash"
	"net/http"
	"os"
	"time"

	"github.com/plangate/plangate/functions/admin"
	"github.com/plangate/plangate/scripts/internal/sheet"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/transfer"
	"github.com/plangate/plangate/shared/parse"
)

type importRowsCmd struct {
	File     string `arg:""`
	DryRun   bool   `help:"Check every row, and write nothing."`
	SkipBad  bool   `help:"Write the good rows even if others have faults."`
	NoEvents bool   `help:"Tell no webhook of these changes."`
	Dates    string `enum:",dmy,mdy" default:"" placeholder:"dmy|mdy" help:"How to read a date such as 01/02/2027."`
	Encoding string `help:"Such as windows-1251. UTF-8, UTF-16 and Windows-1252 need no naming."`
	Target
}

// importReport is what one pass over the file found or did.
type importReport struct {
	Written   bool       `json:"written"`
	Created   int        `json:"created"`
	Updated   int        `json:"updated"`
	Unchanged int        `json:"unchanged"`
	Refused   int        `json:"refused"`
	Errors    []rowFault `json:"errors,omitempty"`
	// PlanAndCustomer counts the rows whose plan would outlast their subscription.
	PlanAndCustomer int `json:"plan_and_customer,omitempty"`
}

// rowFault is a fault with its place in the file.
type rowFault struct {
	fault.Detail
	// Row is set in a JSON array, where one line may hold every row.
	Row int `json:"row,omitempty"`
}

func (f rowFault) String() string {
	if f.Row == 0 {
		return f.Detail.String()
	}
	return fmt.Sprintf("line %d: row %d: %s", f.Line, f.Row, fault.Detail{Path: f.Path, Message: f.Message})
}

// rowPosition identifies one row of a file.
type rowPosition struct{ line, item int }

func positionOf(l sheet.Line) rowPosition { return rowPosition{line: l.Number, item: l.Item} }

func (p rowPosition) String() string {
	if p.item > 0 {
		return fmt.Sprint("in row ", p.item)
	}
	return fmt.Sprint("on line ", p.line)
}

// importPass is one pass over the file.
type importPass struct {
	*importRowsCmd
	importReport
	s       *session
	advance func(int)
	batch   []sheet.Line
	bytes   int
	// bad holds the rows that the first pass refused. claims holds the first value seen of everything that must be
	// unique or consistent across rows, such as an ID or an account's count. It is keyed by a hash, to save memory.
	bad    map[rowPosition]bool
	claims map[uint64]claim
	seed   maphash.Seed
}

type claim struct {
	position rowPosition
	value    int64
}

const rowsPerBatch = 100

// Run checks the whole file, and only then writes it.
func (c *importRowsCmd) Run(s *session) error {
	file, err := os.Open(c.File)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it is only read
	p := &importPass{importRowsCmd: c, s: s, bad: map[rowPosition]bool{}, claims: map[uint64]claim{}, seed: maphash.MakeSeed()}
	if err := p.run(file, "Checking"); err != nil {
		return err
	}
	if !c.DryRun && (p.Refused == 0 || c.SkipBad) {
		p.importReport = importReport{Written: true, Refused: p.Refused, Errors: p.Errors, PlanAndCustomer: p.PlanAndCustomer}
		if err := p.run(file, "Writing"); err != nil {
			return fmt.Errorf("stopped after %d rows; run it again to go on: %w", p.Created+p.Updated+p.Unchanged, err)
		}
	}
	if err := s.show(p.importReport, p.print); err != nil || p.Refused == 0 {
		return err
	}
	return errNo
}

func (p *importPass) run(file *os.File, stage string) error {
	options := sheet.Options{Encoding: p.Encoding, Dates: p.Dates}
	total := 0
	for _, err := range sheet.Read(file, options) {
		total++
		if err != nil {
			return fmt.Errorf("%s: %w", p.File, err)
		}
	}
	p.advance = p.s.progress.stage(stage, total)
	defer p.s.progress.end()
	for l, err := range sheet.Read(file, options) {
		if err == nil {
			err = p.add(l)
		}
		if err != nil {
			return err
		}
	}
	return p.send()
}

func (p *importPass) add(l sheet.Line) error {
	if p.bad[positionOf(l)] {
		p.advance(1)
		return nil
	}
	data, _ := json.Marshal(l.Row) // its cells are JSON
	if len(p.batch) == rowsPerBatch || p.bytes+len(data) > sheet.MaxRowBytes {
		if err := p.send(); err != nil {
			return err
		}
	}
	p.batch = append(p.batch, l)
	p.bytes += len(data)
	return nil
}

// send posts the rows of the batch that have no fault so far, and records each row's result.
func (p *importPass) send() error {
	request := admin.RowsRequest{Rows: []transfer.Row{}, DryRun: !p.Written, NoEvents: p.NoEvents}
	for _, l := range p.batch {
		if l.Faults == nil {
			request.Rows = append(request.Rows, l.Row)
		}
	}
	answer, err := retryWhileBusy(p.s, func() (*admin.RowResults, error) {
		return call[admin.RowResults](p.s, &p.Target, http.MethodPost, "/v1/admin/workspace-rows", request)
	})
	if err != nil {
		return err
	}
	for _, l := range p.batch {
		result := transfer.RowResult{Errors: l.Faults}
		if l.Faults == nil {
			result = answer.Results[0]
			answer.Results = answer.Results[1:]
		}
		p.record(l, result)
	}
	p.advance(len(p.batch))
	p.batch, p.bytes = nil, 0
	return nil
}

// retryWhileBusy repeats a call that is safe to repeat, while the stack is busy.
func retryWhileBusy[T any](s *session, do func() (T, error)) (T, error) {
	for wait := time.Second; ; wait *= 2 {
		answer, err := do()
		problem, _ := errors.AsType[*httpapi.Problem](err)
		busy := problem != nil && (problem.Status == http.StatusServiceUnavailable || problem.Status == http.StatusTooManyRequests)
		if !busy || wait > 4*time.Second {
			return answer, err
		}
		select {
		case <-s.ctx.Done():
			return answer, err
		case <-time.After(wait):
		}
	}
}

func (p *importPass) record(l sheet.Line, result transfer.RowResult) {
	if !p.Written {
		result.Errors = append(result.Errors, p.conflicts(l, result)...)
		if l.Row["plan"] != nil && l.Row["stripe_customer"] != nil {
			p.PlanAndCustomer++
		}
	}
	if result.Errors != nil && l.Last > 0 {
		message := fmt.Sprintf("a quoted cell runs on to line %d, so all of those lines are refused", l.Last)
		result.Errors = append(result.Errors, fault.Detail{Message: message})
	}
	for _, d := range result.Errors {
		d.Line = l.Number
		p.Errors = append(p.Errors, rowFault{Detail: d, Row: l.Item})
	}
	switch {
	case result.Errors != nil:
		p.Refused++
		p.bad[positionOf(l)] = true
	case result.Outcome == transfer.Created:
		p.Created++
	case result.Outcome == transfer.Updated:
		p.Updated++
	default:
		p.Unchanged++
	}
}

// conflicts returns how a row disagrees with earlier rows. The server cannot see that, because a dry run stores nothing.
func (p *importPass) conflicts(l sheet.Line, result transfer.RowResult) (faults []fault.Detail) {
	earlier := func(key string, value int64) (claim, bool) {
		hash := maphash.String(p.seed, key)
		if first, claimed := p.claims[hash]; claimed {
			return first, true
		}
		p.claims[hash] = claim{positionOf(l), value}
		return claim{}, false
	}
	for _, column := range []string{"id", "stripe_customer"} {
		if cell := l.Row.Text(column); cell != "" {
			if first, twice := earlier(column+" "+cell, 0); twice {
				faults = append(faults, fault.Detail{Path: column, Message: fmt.Sprintf("%q is also %s", cell, first.position)})
			}
		}
	}
	createdAt, err := parse.Time(l.Row.Text("account_created_at"))
	account := l.Row.Text("account")
	if err == nil && account != "" {
		first, twice := earlier("account_created_at "+account, createdAt.UnixMicro())
		if twice && first.value != createdAt.UnixMicro() {
			faults = append(faults, fault.Detail{Path: "account_created_at", Message: fmt.Sprint("differs from that ", first.position)})
		}
	}
	for count, n := range result.AccountCounts {
		if first, twice := earlier(count, n); twice && first.value != n {
			message := fmt.Sprintf("%s is one count for the account: %d here, and %d %s", count, n, first.value, first.position)
			faults = append(faults, fault.Detail{Message: message})
		}
	}
	return faults
}

func (p *importPass) print() {
	for _, d := range p.Errors {
		p.s.printf("%s: %s\n", p.File, d.String())
	}
	if p.PlanAndCustomer > 0 {
		printf(p.s.err,
			"Rows with both a plan and a Stripe customer: %d. A plan from a file is set by hand, and outlasts a subscription.\n",
			p.PlanAndCustomer)
	}
	if p.Written {
		p.s.printf("%d created, %d updated, %d unchanged, %d refused.\n", p.Created, p.Updated, p.Unchanged, p.Refused)
		return
	}
	p.s.printf("%d to create, %d to update, %d unchanged, %d refused. Nothing was written.\n", p.Created, p.Updated, p.Unchanged, p.Refused)
	if p.Refused > 0 && !p.SkipBad {
		p.s.printf("Mend those rows, or give --skip-bad to write the others.\n")
	}
}
