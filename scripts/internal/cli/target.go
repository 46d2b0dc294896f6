package cli

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/remote"
	"github.com/plangate/plangate/shared/httpapi"
)

// Target is the stack that a command speaks to.
type Target struct {
	URL  string `env:"PLANGATE_URL" help:"The stack's address. Unless given, that of the local server."`
	Key  string `env:"PLANGATE_KEY" help:"An API key. Unless given, PLANGATE_ADMIN_KEY or PLANGATE_SERVICE_KEY."`
	Data string `default:".plangate" help:"The local server's directory."`
}

// setting returns a variable from the environment, or from the local server's
// env file. That file's secrets are never sent to another address.
func (t *Target) setting(names ...string) (string, error) {
	for _, name := range names {
		if value := os.Getenv(name); value != "" {
			return value, nil
		}
	}
	file, err := local.ReadEnv(t.Data, "env")
	if t.URL != "" && strings.TrimRight(t.URL, "/") != file["PLANGATE_URL"] {
		return "", err
	}
	return file[names[0]], err
}

func (t *Target) client() (*remote.Client, error) {
	url, urlErr := t.setting("PLANGATE_URL")
	key, keyErr := t.setting("PLANGATE_ADMIN_KEY", "PLANGATE_SERVICE_KEY")
	c := &remote.Client{URL: cmp.Or(t.URL, url), Key: cmp.Or(t.Key, key)}
	switch err := cmp.Or(urlErr, keyErr); {
	case err != nil:
		return nil, err
	case c.URL == "":
		return nil, errors.New("no stack to speak to: give --url or PLANGATE_URL, or run `plangate serve` in this directory")
	case !strings.HasPrefix(c.URL, "http://") && !strings.HasPrefix(c.URL, "https://"):
		return nil, fmt.Errorf("the address %q must start with https:// or http://", c.URL)
	case c.Key == "":
		return nil, errors.New("no API key: give --key or PLANGATE_KEY")
	}
	return c, nil
}

// call makes one call to the target.
func call[T any](s *session, t *Target, method, path string, body any) (*T, error) {
	c, err := t.client()
	if err != nil {
		return nil, err
	}
	return remote.Call[T](s.ctx, c, method, path, body)
}

// pages returns the first items of a list, or all of them if most is 0.
func pages[T any](s *session, t *Target, path string, query url.Values, most int) ([]T, error) {
	query.Set("limit", "100")
	for all := []T{}; ; {
		page, err := call[httpapi.List[T]](s, t, http.MethodGet, path+"?"+query.Encode(), nil)
		if err != nil {
			return nil, err
		}
		all = append(all, page.Items...)
		if page.NextCursor == "" || most > 0 && len(all) >= most {
			if most > 0 {
				all = all[:min(len(all), most)]
			}
			return all, nil
		}
		query.Set("cursor", page.NextCursor)
	}
}

// remove deletes what is at a path, and says so.
func (s *session) remove(t *Target, path, id, format string) error {
	client, err := t.client()
	if err != nil {
		return err
	}
	if _, err := client.Send(s.ctx, remote.Request{Method: http.MethodDelete, Path: path + url.PathEscape(id)}); err != nil {
		return err
	}
	return s.show(map[string]string{"id": id}, func() { s.printf(format, id) })
}
