package console

import (
	"cmp"
	"maps"
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/usagelog"
)

// This file is the page of one feature's usage log in a workspace.

// logLink leads from a workspace's page to a feature's log.
type logLink struct{ Feature, Address string }

func logLinks(ev *access.Evaluation, user string) (links []logLink) {
	for _, f := range ev.Catalog.Features {
		if !f.Limited() || f.Spec.LogDays == nil {
			continue
		}
		address := withQuery(link("workspaces", ev.Workspace.ID, "usage", f.Key), "user", user)
		if user == "" && f.Spec.UserScoped() && f.Spec.ByFirstUse() { // users have no running period in common
			oldest := ev.Now().Add(-usagelog.Kept(f.Spec))
			address = withQuery(address, "from", usagelog.DateOf(oldest, ev.Workspace.Zone()))
		}
		links = append(links, logLink{Feature: f.Key, Address: address})
	}
	return links
}

// logPage is what the page shows of a log.
type logPage struct {
	usageops.LogQuery
	Measure  catalog.Measure
	Total    int64
	Chart    *dayChart
	Rankings []ranking
	Records  []*usageops.Record
	// Next is the address of older records.
	Next string
	// People has the registered names of the users on the page.
	People map[string]string
}

func usageLogView(req *request) (*page, error) {
	ev, err := req.EvaluateExisting(req.ctx, req.id())
	if err != nil {
		return nil, err
	}
	spec, err := ev.Catalog.FindFeature(req.r.PathValue("feature"))
	if err != nil {
		return nil, err
	}

	log, err := req.readLog(ev.Catalog, spec)
	filters, err := req.searchForm(link("workspaces", req.id(), "usage", spec.Key), "Show", err,
		field{Name: "from", Label: "From", Type: "date"},
		field{Name: "to", Label: "To", Type: "date"},
		field{Name: "user", Label: "User", Picker: "users"},
		field{Name: "property", Label: "Property", Suggest: log.propertyNames()})
	w := ev.Workspace
	return &page{Template: "usagelog", Title: "Use of " + featureName(ev.Catalog, spec.Key), Section: "workspaces", Data: data{
		"W": w, "Zone": w.Zone().String(), "Names": names{ev.Catalog}, "Spec": spec, "Filters": filters, "Log": log,
		"Shared": spec.AccountScoped() && w.Account != "",
	}}, err
}

// readLog reads each day's totals and one page of records, so a larger log takes no more requests.
func (req *request) readLog(c *catalog.Catalog, spec *catalog.FeatureSpec) (*logPage, error) {
	user, err := req.findUser(req.query("user"))
	if err != nil {
		return nil, err
	}
	q := usageops.LogQuery{Workspace: req.id(), Feature: spec.Key, From: req.query("from"), To: req.query("to")}
	if user != nil {
		q.User = user.ID
	}
	days, err := req.usage.Breakdown(req.ctx, q, usagelog.ByDay)
	if err != nil {
		return nil, err
	}
	log := &logPage{LogQuery: q, Measure: days.Measure, Total: days.Total, Chart: drawDays(days)}

	after, err := req.after()
	if err != nil {
		return nil, err
	}
	var next string
	log.Records, next, err = req.usage.Records(req.ctx, q, after, pageSize)
	if err != nil {
		return nil, err
	}
	log.Next = req.nextPage(next)
	return log, req.rank(c, log)
}

// rank adds the largest users, features and values of the chosen property.
func (req *request) rank(c *catalog.Catalog, log *logPage) error {
	users, err := req.usage.Breakdown(req.ctx, log.LogQuery, usagelog.ByUser)
	if err != nil {
		return err
	}
	features, err := req.usage.Breakdown(req.ctx, log.LogQuery, usagelog.ByFeature)
	if err != nil {
		return err
	}
	log.People, err = req.registeredNames(users.Keys(), log.Records)
	if err != nil {
		return err
	}
	log.Rankings = []ranking{
		rankingOf("Top users", users, "No user", log.Person),
		rankingOf("Top features", features, "", names{c}.Feature),
	}

	property := req.query("property")
	if property == "" {
		return nil
	}
	title := "By the property " + property
	if log.User != "" {
		log.Rankings = append(log.Rankings, ranking{Title: title, Note: "One user's use is not totalled by property. See their records."})
		return nil
	}
	values, err := req.usage.Breakdown(req.ctx, log.LogQuery, usagelog.ByProperty+property)
	log.Rankings = append(log.Rankings, rankingOf(title, values, "Without it", func(value string) string { return value }))
	return err
}

// registeredNames looks up some users, and those of some records. One who has no name goes by their e-mail address.
func (req *request) registeredNames(ids []string, records []*usageops.Record) (map[string]string, error) {
	for _, r := range records {
		if r.User != nil {
			ids = append(ids, *r.User)
		}
	}
	slices.Sort(ids)
	people, err := req.Store.PeopleByID(req.ctx, slices.Compact(ids))
	found := map[string]string{}
	for _, p := range people {
		found[p.ID] = cmp.Or(p.Name, p.Email)
	}
	return found, err
}

// Person returns a user's registered name with their ID.
func (l *logPage) Person(id string) string { return withKey(l.People[id], id) }

// propertyNames offers the properties of the records on the page, which may be nil.
func (l *logPage) propertyNames() []option {
	if l == nil {
		return nil
	}
	all := usagelog.Properties{}
	for _, r := range l.Records {
		maps.Copy(all, r.Properties)
	}
	return choices("", slices.Sorted(maps.Keys(all))...)
}
