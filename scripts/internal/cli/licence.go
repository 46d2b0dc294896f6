package cli

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/licence"
)

type licenceCmd struct {
	Keygen keygenCmd `cmd:"" help:"Make the key pair that signs licences."`
	Issue  issueCmd  `cmd:"" help:"Sign a licence."`
}

type keygenCmd struct {
	Out string `default:"licence.key" placeholder:"FILE" help:"Where to write the private key. It must not exist."`
}

func (c *keygenCmd) Run(s *session) error {
	public, private, err := licence.NewKeyPair()
	if err != nil {
		return err
	}
	if err := createFile(c.Out, []byte(private+"\n"), 0o600); err != nil {
		return err
	}
	return s.show(map[string]string{"public_key": public, "private_key_file": c.Out}, func() {
		printf(s.err, "The private key is in %s; keep it to yourself. Give each installation:\n", c.Out)
		s.printf("PLANGATE_LICENCE_PUBLIC_KEY=%s\n", public)
	})
}

// createFile writes a new file, and never one that exists.
func createFile(path string, data []byte, mode os.FileMode) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	err = errors.Join(err, f.Close())
	if err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

type issueCmd struct {
	KeyFile string           `default:"licence.key" placeholder:"FILE" help:"The private key."`
	To      string           `required:"" help:"The licensee's name."`
	Plan    string           `required:"" help:"The plan_ceiling: the plan of every workspace."`
	Seats   *int64           `placeholder:"N" help:"The seats of every workspace, on a plan that has seats. Its min_seats unless given."`
	Addon   map[string]int64 `placeholder:"KEY=QUANTITY" help:"An add-on that every workspace holds."`
	Expires moment           `required:"" placeholder:"TIME" help:"When the licence ends."`
}

func (c *issueCmd) Run(s *session) error {
	if !catalog.ValidKey(c.Plan) {
		return fmt.Errorf("%q is not a plan's key, which is in lower case", c.Plan)
	}
	for key, quantity := range c.Addon {
		if !catalog.ValidKey(key) || quantity < 1 || quantity > 1<<40 {
			return fmt.Errorf("--addon %s=%d: give an add-on's key and a quantity of at least 1", key, quantity)
		}
	}
	terms := catalog.Licence{Plan: c.Plan, Addons: c.Addon, ExpiresAt: c.Expires.Time}
	if c.Seats != nil {
		terms.Seats = *c.Seats
		if terms.Seats < 1 || terms.Seats > catalog.MaxUnits {
			return fmt.Errorf("--seats %d is out of range: use 1 to %d", terms.Seats, catalog.MaxUnits)
		}
	}
	private, err := os.ReadFile(c.KeyFile)
	if err != nil {
		return err
	}
	text, err := licence.Issue(string(private), c.To, terms, time.Now())
	if err != nil {
		return err
	}
	if !c.Expires.After(time.Now()) {
		printf(s.err, "Note: this licence has already expired.\n")
	}
	return s.show(map[string]string{"licence": text}, func() { s.printf("PLANGATE_LICENCE=%s\n", text) })
}
