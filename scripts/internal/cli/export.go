package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"

	"github.com/plangate/plangate/scripts/internal/sheet"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/transfer"
)

type exportRowsCmd struct {
	File   string `arg:"" optional:"" help:"A new file. Unless given, standard output."`
	Format string `enum:",csv,jsonl" default:"" placeholder:"csv|jsonl" help:"CSV, unless the file's name ends in .jsonl."`
	Target
}

// Run gathers the rows in a scratch file first, so that a failure leaves no part of an export.
func (c *exportRowsCmd) Run(s *session) error {
	rows, err := os.CreateTemp("", "plangate-export-")
	if err != nil {
		return err
	}
	defer func() { _, _ = rows.Close(), os.Remove(rows.Name()) }() // it is only scratch
	if err := c.gather(s, rows); err != nil {
		return err
	}
	if c.File == "" {
		return c.write(s, s.verbatim(), rows)
	}
	out, err := os.OpenFile(c.File, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err := cmp.Or(c.write(s, out, rows), out.Close()); err != nil {
		return errors.Join(err, os.Remove(c.File))
	}
	return nil
}

func (c *exportRowsCmd) gather(s *session, into io.Writer) error {
	advance, encoder := s.progress.stage("Exporting", -1), json.NewEncoder(into)
	defer s.progress.end()
	encoder.SetEscapeHTML(false)
	for cursor, more := "", true; more; more = cursor != "" {
		page, err := retryWhileBusy(s, func() (*httpapi.List[transfer.Row], error) {
			path := "/v1/admin/workspace-rows?limit=100&cursor=" + url.QueryEscape(cursor)
			return call[httpapi.List[transfer.Row]](s, &c.Target, http.MethodGet, path, nil)
		})
		if err != nil {
			return err
		}
		for _, row := range page.Items {
			if err := encoder.Encode(row); err != nil {
				return err
			}
		}
		advance(len(page.Items))
		cursor = page.NextCursor
	}
	return nil
}

func (c *exportRowsCmd) write(s *session, out io.Writer, rows io.ReadSeeker) error {
	if c.Format == "csv" || c.Format == "" && !s.json && filepath.Ext(c.File) != ".jsonl" {
		return sheet.WriteCSV(out, rows)
	}
	if _, err := rows.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err := io.Copy(out, rows)
	return err
}

// verbatim returns standard output for data that is to be read back. Only on a terminal is it escaped.
func (s *session) verbatim() io.Writer {
	if out, ok := s.out.(escapingWriter); ok && newProgress(out.Writer).terminal == nil {
		return out.Writer
	}
	return s.out
}
