package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/remote"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

// grandfather applies a file with a version for present holders, and writes that version into
// the file. A dry run comes first, so that a file that cannot take it stops the change.
func (c *applyCmd) grandfather(s *session, r remote.Request, data []byte) error {
	path := c.File.File
	tried, err := s.send(&c.Target, r, true, c.Terms)
	if err != nil {
		return err
	}
	if path != "-" && len(tried.Versions) > 0 {
		if _, err := catalogfile.WithVersions(data, tried.Versions); err != nil {
			return fmt.Errorf("%s: %w. Nothing was saved. Apply it from standard input, which prints the versions to add by hand", path, err)
		}
		if err := rewrite(path, data); err != nil {
			return fmt.Errorf("%w. Nothing was saved", err)
		}
	}

	r.Header = map[string]string{"If-Match": catalogs.ETag(tried.Version)}
	out, err := s.change(&c.Target, r, false, c.Terms)
	if err != nil || len(out.Versions) == 0 {
		return err
	}
	if path == "-" {
		return printVersions(s, out.Versions)
	}
	data, err = catalogfile.WithVersions(data, out.Versions)
	if err == nil {
		err = rewrite(path, data)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("the catalog is saved, but %s lacks its versions: %w", path, err), printVersions(s, out.Versions))
	}
	printf(s.err, "Wrote the versions into %s.\n", path)
	return nil
}

func printVersions(s *session, versions map[string][]catalog.PlanVersion) error {
	text, err := catalogfile.MarshalYAML(versions)
	if err == nil {
		printf(s.err, "Give these plans these versions in your file, or its next apply is refused:\n%s", text)
	}
	return err
}

// rewrite replaces a user's file whole or not at all. It keeps its permissions, and any link to it.
func rewrite(path string, data []byte) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a file that can be written to", path)
	}
	if err := localdb.WriteFile(path, data); err != nil {
		return err
	}
	return os.Chmod(path, info.Mode().Perm())
}
