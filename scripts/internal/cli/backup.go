package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/plangate/plangate/scripts/internal/backup"
	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/shared/app"
)

// TableChoice is the table that a command reads or writes directly.
type TableChoice struct {
	Table string `xor:"table" help:"A stack's TableName output. AWS_REGION and AWS_PROFILE say where it is."`
	Data  string `xor:"table" placeholder:".plangate" help:"Without --table: the local server's directory. The server may be running or not."`
}

func (c *TableChoice) dir() string { return cmp.Or(c.Data, ".plangate") }

func (c *TableChoice) String() string {
	if c.Table != "" {
		return "table " + c.Table
	}
	return "the local table in " + c.dir()
}

// use opens the table for as long as work runs.
func (c *TableChoice) use(s *session, work func(*backup.Table) error) (err error) {
	var cfg aws.Config
	name := c.Table
	if name != "" {
		cfg, err = app.AWSConfig(s.ctx, app.Env{"DYNAMODB_ENDPOINT": os.Getenv("DYNAMODB_ENDPOINT")})
		if err != nil {
			return err
		}
	} else {
		db, openErr := localdb.Attach(s.ctx, c.dir())
		if openErr != nil {
			return openErr
		}
		defer func() { err = errors.Join(err, db.Close()) }()
		cfg, name = db.Config(db.URL), db.Table
	}
	table, err := backup.Open(s.ctx, cfg, name, s.progress.stage)
	if err != nil {
		return err
	}
	return work(table)
}

type backupCmd struct {
	File string `arg:"" help:"The file to write. It must not exist."`
	TableChoice
}

func (c *backupCmd) Run(s *session) error {
	if _, err := os.Stat(c.File); err == nil {
		return fmt.Errorf("%s exists; a backup never replaces a file", c.File)
	}
	if c.Table == "" && !localdb.Exists(c.dir()) {
		return fmt.Errorf("%s holds no local table; give --data, or --table for a stack", c.dir())
	}
	var items int
	err := c.use(s, func(table *backup.Table) error {
		return localdb.ReplaceFile(c.File, func(out io.Writer) (err error) {
			items, err = table.Save(s.ctx, out)
			return err
		})
	})
	if err != nil {
		return err
	}
	return s.show(map[string]any{"file": c.File, "items": items}, func() {
		s.printf("Saved the %d items of %s to %s.\n", items, c.String(), c.File)
	})
}

type restoreCmd struct {
	File string `arg:"" help:"A file that plangate backup wrote."`
	TableChoice
	Yes bool `help:"Replace and delete items that the table holds now. Without it, such a restore only says what it would do."`
}

// restored is what a restore did, or would do.
type restored struct {
	Done     bool `json:"done"`
	Items    int  `json:"items"`
	Added    int  `json:"added"`
	Replaced int  `json:"replaced"`
	Deleted  int  `json:"deleted"`
}

func (c *restoreCmd) Run(s *session) error {
	in, err := os.Open(c.File)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }() // it was only read
	file, err := backup.Check(in, s.progress.stage)
	if err != nil {
		return fmt.Errorf("%s cannot be restored, and nothing was written: %w", c.File, err)
	}
	var r restored
	err = c.use(s, func(table *backup.Table) (err error) {
		r, err = c.restore(s, table, file)
		return err
	})
	if err != nil {
		return err
	}
	summary := fmt.Sprintf("%s to the backup of %s: %d items added, %d replaced and %d deleted",
		c.String(), file.At.Format(time.RFC3339), r.Added, r.Replaced, r.Deleted)
	if !r.Done {
		return s.refuse(r, func() { s.printf("This would set %s.\nNothing was written. Run it again with --yes.\n", summary) })
	}
	return s.show(r, func() {
		s.printf("Set %s.\nThe API keys are now those of the backup, even any that were revoked since.\n", summary)
		if c.Table == "" {
			s.printf("If the local server's keys are not among them, it makes new ones when it next starts.\n")
		}
	})
}

func (c *restoreCmd) restore(s *session, table *backup.Table, file *backup.File) (r restored, err error) {
	d, err := table.Compare(s.ctx, file)
	if err != nil {
		return r, err
	}
	r = restored{Items: file.Items(), Added: d.Writes() - d.Replaced, Replaced: d.Replaced, Deleted: d.Deletes()}
	if r.Replaced+r.Deleted > 0 && !c.Yes {
		return r, nil
	}
	err = table.Restore(s.ctx, d)
	if err == nil {
		d, err = table.Compare(s.ctx, file)
	}
	if err != nil {
		return r, fmt.Errorf("the restore stopped part way; run it again to finish it: %w", err)
	}
	if left := d.Writes() + d.Deletes(); left > 0 {
		return r, fmt.Errorf("%d items were written by others during the restore; stop the traffic, and run it again", left)
	}
	r.Done = true
	return r, nil
}
