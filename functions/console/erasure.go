package console

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
)

func erasuresView(req *request) (*page, error) {
	after, err := req.after()
	if err != nil {
		return nil, err
	}
	erasures, next, err := req.Store.Erasures(req.ctx, after, pageSize)
	return &page{
		Template: "erasures",
		Title:    "Erasures",
		Lead:     "Remove a person or a tenant from everything that is stored. The list does not say whom an erasure was about.",
		Section:  "erasures",
		Data: data{
			"Erasures": erasures, "Next": req.nextPage(next),
			"Form": req.form(link("erasures"), "Erase…", req.r.URL.Query(),
				pick("kind", "What", "", []option{{erasure.User, "A user"}, {erasure.Workspace, "A workspace"}}),
				field{Name: "id", Label: "ID", Help: "The ID that your application uses. It may be that of one who is already deleted."}),
		},
	}, err
}

// whatFollows says what an erasure of each kind does.
var whatFollows = map[string][]string{
	erasure.User: {
		"Their ID, name, address and own counts are removed from every workspace within an hour. This cannot be undone.",
		"Totals stay. Audit entries stay, without their data.",
	},
	erasure.Workspace: {
		"It is deleted at once. Its name, attributes, counts, records and events are removed within an hour. This cannot be undone.",
		"Its account's totals stay. Audit entries stay, without its data. Its users stay, and are erased one by one.",
	},
}

func erase(req *request) (*page, error) {
	subject := erasure.Subject{Kind: req.posted("kind"), ID: req.posted("id")}
	q, err := req.erasureQuestion(subject)
	if err != nil {
		return nil, err
	}
	if asking := req.ask(q); asking != nil {
		return asking, nil
	}
	if subject.Kind == erasure.User {
		_, err = req.erasure.EraseUser(req.ctx, subject.ID)
	} else {
		_, err = req.erasure.EraseWorkspace(req.ctx, subject.ID)
	}
	return done("erasing", link("erasures"), err)
}

func (req *request) erasureQuestion(subject erasure.Subject) (question, error) {
	var users, workspaces []string
	var err error
	switch subject.Kind {
	case erasure.User:
		users, err = []string{subject.ID}, httpapi.UserID(subject.ID).Check("id")
	case erasure.Workspace:
		workspaces, err = []string{subject.ID}, checkID("id", subject.ID)
	default:
		err = fault.Field("kind", "must be user or workspace")
	}
	if err != nil {
		return question{}, err
	}
	labels, err := req.directory.Labels(req.ctx, workspaces, users)
	if err != nil {
		return question{}, err
	}
	label := cmp.Or(labels.Users[subject.ID], labels.Workspaces[subject.ID])
	subject.Email = label.Email
	lists, err := req.erasure.ListsHolding(req.ctx, subject)

	who := fmt.Sprintf("No %s has the ID %s now. Whatever is left under that ID is erased.", subject.Kind, subject.ID)
	if label.ID != "" {
		who = strings.Join(strings.Fields(fmt.Sprintf("This is the %s %s %s %s", subject.Kind, subject.ID, label.Name, label.Email)), " ") + "."
	}
	lines := append([]string{who}, whatFollows[subject.Kind]...)
	if len(lists) > 0 {
		names := mapped(lists, func(l erasure.CatalogList) string { return fmt.Sprintf("the %s %s (%s)", l.Kind, l.Key, l.Field) })
		lines = append(lines, "The catalog names them in "+strings.Join(names, ", ")+". Take them out there first. Its past versions are not rewritten.")
	}
	lines = append(lines, "Stripe, your logs, your webhook receivers and your backups are not changed.")
	return question{Title: "Erase this " + subject.Kind + "?", Lines: lines, Button: "Erase"}, err
}
