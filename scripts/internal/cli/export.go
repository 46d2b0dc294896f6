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

func (c *exportRowsCmd) Run(s *session) error {
	gather := func(into io.Writer) error {
		return gatherPages[transfer.Row](s, &c.Target, "/v1/admin/workspace-rows", url.Values{}, into)
	}
	if c.Format == "csv" || c.Format == "" && !s.json && filepath.Ext(c.File) != ".jsonl" {
		return s.export(c.File, gather, sheet.WriteCSV)
	}
	return s.export(c.File, gather, copyLines)
}

// export writes to a new file, or to standard output if none is named. It gathers the rows in a scratch file first, so that a
// failure leaves no part of an export.
func (s *session) export(file string, gather func(into io.Writer) error, write func(out io.Writer, rows io.ReadSeeker) error) error {
	rows, err := os.CreateTemp("", "plangate-export-")
	if err != nil {
		return err
	}
	defer func() { _, _ = rows.Close(), os.Remove(rows.Name()) }() // it is only scratch
	if err := gather(rows); err != nil {
		return err
	}
	if file == "" {
		return write(s.verbatim(), rows)
	}
	out, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err := cmp.Or(write(out, rows), out.Close()); err != nil {
		return errors.Join(err, os.Remove(file))
	}
	return nil
}

// gatherPages writes every item of a list as a line of JSON.
func gatherPages[T any](s *session, t *Target, path string, query url.Values, into io.Writer) error {
	advance, encoder := s.progress.stage("Exporting", -1), json.NewEncoder(into)
	defer s.progress.end()
	encoder.SetEscapeHTML(false)
	query.Set("limit", "100")
	for {
		page, err := retryWhileBusy(s, func() (*httpapi.List[T], error) {
			return call[httpapi.List[T]](s, t, http.MethodGet, path+"?"+query.Encode(), nil)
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
		if page.NextCursor == "" {
			return nil
		}
		query.Set("cursor", page.NextCursor)
	}
}

func copyLines(out io.Writer, rows io.ReadSeeker) error {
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
