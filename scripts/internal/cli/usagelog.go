package cli

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/plangate/plangate/scripts/internal/sheet"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/usagelog"
)

// LogPart is the part of a feature's usage log that is wanted, and in what form.
type LogPart struct {
	Feature string `arg:"" optional:"" help:"A feature with log_days, to break its use down."`
	By      string `placeholder:"day|user|feature|property:NAME" help:"What to break it down by; day unless given."`
	From    string `placeholder:"DATE" help:"The first date, in the workspace's zone. With no dates, a breakdown is of the use that counts now."`
	To      string `placeholder:"DATE" help:"The last date."`
	Records bool   `help:"Write the records as CSV, newest first; with --json, as JSON Lines."`
	Output  string `placeholder:"FILE" help:"A new file for the records. Unless given, standard output."`
}

func (p *LogPart) check() error {
	switch {
	case p.Feature == "" && *p != LogPart{}:
		return errors.New("name a feature after the workspace, to read its usage log")
	case p.Records && p.By != "":
		return errors.New("--by is for a breakdown, and --records lists each record; give one of them")
	case !p.Records && p.Output != "":
		return errors.New("--output needs --records")
	}
	return nil
}

func (c *usageCmd) logQuery() url.Values {
	return url.Values{"feature": {c.Feature}, "user": {c.User}, "from": {c.From}, "to": {c.To}}
}

func (c *usageCmd) showBreakdown(s *session) error {
	by := cmp.Or(c.By, usagelog.ByDay)
	query := c.logQuery()
	query.Set("by", by)
	b, err := call[usageops.Breakdown](s, &c.Target, http.MethodGet, "/v1/usage/"+url.PathEscape(c.ID)+"/breakdown?"+query.Encode(), nil)
	if err != nil {
		return err
	}
	return s.show(b, func() {
		heading, _, _ := strings.Cut(by, ":")
		s.table(strings.ToUpper(heading)+"\tAMOUNT", func(row func(...any)) {
			for _, share := range b.Items {
				row(shareLabel(share), b.ShowChange(share.Amount))
			}
		})
		s.printf("Total: %s\n", b.ShowChange(b.Total))
		if !b.Complete {
			s.printf("This is not complete: the log does not keep all of this use apart, or does not go back that far.\n")
		}
	})
}

func shareLabel(share usagelog.Share) string {
	if share.Key == nil {
		return "(the rest)"
	}
	return cmp.Or(*share.Key, "(none)")
}

func (c *usageCmd) exportRecords(s *session) error {
	gather := func(into io.Writer) error {
		return gatherPages[usageops.Record](s, &c.Target, "/v1/usage/"+url.PathEscape(c.ID)+"/records", c.logQuery(), into)
	}
	if s.json {
		return s.export(c.Output, gather, copyLines)
	}
	return s.export(c.Output, gather, sheet.WriteUsageCSV)
}
