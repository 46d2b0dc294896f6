package console

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/target"
	"github.com/plangate/plangate/shared/workspace"
)

// A segment's page tests up to maxTried workspaces and as many users, and lists up to maxNamed matches of each.
const maxTried, maxNamed = 500, 30

// members are the workspaces and users that match a segment, among those that one page tests.
type members struct {
	Paused            bool
	Workspaces, Users sample
}

type sample struct {
	Noun           string
	Tried, Matched int
	Named          []directory.Label
	Later          bool   // some come before those that were tried
	Next           string // the address that looks further
}

func (s *sample) add(label directory.Label, matches bool) {
	s.Tried++
	if !matches {
		return
	}
	s.Matched++
	if len(s.Named) < maxNamed {
		s.Named = append(s.Named, label)
	}
}

func (req *request) members(c *catalog.Catalog, key string) (*members, error) {
	segment := &c.Document.Segments[slices.IndexFunc(c.Document.Segments, func(s catalog.Segment) bool { return s.Key == key })]
	has, err := segment.Matcher()
	afterWorkspace, workspaceErr := req.afterIn("workspaces_after")
	afterUser, userErr := req.afterIn("users_after")
	if err := cmp.Or(err, workspaceErr, userErr); err != nil {
		return nil, err
	}
	workspaces, nextWorkspace, err := req.Store.Workspaces(req.ctx, afterWorkspace, maxTried)
	if err != nil {
		return nil, err
	}
	users, nextUser, err := req.Store.People(req.ctx, afterUser, maxTried)
	if err != nil {
		return nil, err
	}
	m := &members{
		Paused: !segment.IsActive(),
		Workspaces: sample{
			Noun:  "workspaces",
			Later: afterWorkspace != "",
			Next:  req.with("workspaces_after", httpapi.Cursor(nextWorkspace)),
		},
		Users: sample{Noun: "registered users", Later: afterUser != "", Next: req.with("users_after", httpapi.Cursor(nextUser))},
	}
	subject := func(w *workspace.Workspace, user *access.User) *target.Subject {
		ev := access.For(c, w, user, req.Now())
		return new(ev.Subject())
	}
	for _, w := range workspaces {
		m.Workspaces.add(directory.Label{ID: w.ID, Name: w.Name}, has(subject(w, nil)))
	}
	for _, user := range users {
		m.Users.add(user.Label(), has(subject(nil, &access.User{ID: user.ID, Email: user.Email})))
	}
	return m, nil
}
