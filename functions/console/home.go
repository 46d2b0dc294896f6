package console

import (
	"cmp"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/census"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/ops"
	censusops "github.com/plangate/plangate/shared/ops/census"
)

// whileBrowserWaits returns the test of whether a long job may go on before its page is answered.
func (req *request) whileBrowserWaits() func() bool {
	const longest = 10 * time.Second
	began := time.Now()
	return func() bool { return ops.HasTime(req.ctx) && time.Since(began) < longest }
}

// holders is one bar of a chart of workspaces.
type holders struct {
	Label, Link, Class string
	Count              int
	Width              string // as a share of all workspaces
}

// concernCard is the workspaces of one concern.
type concernCard struct {
	Concern           census.Concern
	Title, Rule, Link string
	Count             int
	Rows              []censusops.WorkspaceRow
}

var concernWords = map[census.Concern]struct{ title, rule string }{
	census.TrialEnding:   {"Trials about to end", "Within 7 days"},
	census.PaymentFailed: {"Failed payments", "Not yet made good"},
	census.NearLimit:     {"Near or over a limit", "At 80% or more"},
}

func filtered(name, value string) string {
	return link("workspaces") + "?" + url.Values{name: {value}}.Encode()
}

func homeView(req *request) (*page, error) {
	if query := req.r.URL.Query(); query.Has("feature") || query.Has("q") { // earlier releases served the matrix here
		return &page{redirect: link("entitlements") + "?" + query.Encode()}, nil
	}
	c, err := req.Store.Catalog(req.ctx)
	if err != nil {
		return nil, err
	}
	endpoints, err := req.webhooks.Webhooks(req.ctx)
	if err != nil {
		return nil, err
	}
	figures, err := req.census.Figures(req.ctx)
	if err != nil {
		return nil, err
	}
	shown := data{"Figures": figures, "Endpoints": len(endpoints), "Failing": failing(endpoints), "Fresh": req.freshness(figures)}
	shown["Warnings"] = catalogfile.Warnings(c)
	shown["Troubles"], shown["MoreTroubles"], err = req.billing.FirstTroubles(req.ctx, c)
	if err != nil {
		return nil, err
	}
	if count := figures.Count; count != nil {
		shown["Plans"], shown["Statuses"] = planBars(c, count), statusBars(count)
		shown["Revenue"] = revenueOf(c, count.Revenue)
		shown["Concerns"], err = req.concernCards(count)
	}
	return &page{Template: "home", Title: "Home", Lead: "Who holds what, and who needs attention.", Data: shown}, err
}

func countNow(req *request) (*page, error) {
	return &page{redirect: root}, req.census.CountNow(req.ctx, req.whileBrowserWaits())
}

// freshness says how old figures are.
func (req *request) freshness(f censusops.Figures) string {
	if f.Count == nil {
		return "Not counted yet"
	}
	switch age := req.Now().Sub(f.Count.At); {
	case age < time.Minute:
		return "Counted just now"
	case age < 2*time.Hour:
		return fmt.Sprintf("Counted %d min ago", int(age.Minutes()))
	default:
		return fmt.Sprintf("Counted %d hours ago", int(age.Hours()))
	}
}

func (req *request) concernCards(count *census.Count) ([]concernCard, error) {
	urgent, err := req.census.Urgent(req.ctx, count)
	return mapped(census.Concerns, func(c census.Concern) concernCard {
		words := concernWords[c]
		return concernCard{
			Concern: c,
			Title:   words.title,
			Rule:    words.rule,
			Link:    filtered(string(c), "true"),
			Count:   count.Concerns[c],
			Rows:    urgent[c],
		}
	}), err
}

func holdersBar(label, address, class string, n, total int) holders {
	share := 100 * float64(n) / float64(max(total, 1))
	if n > 0 {
		share = max(share, 1) // so that it can be seen
	}
	return holders{Label: label, Link: address, Class: class, Count: n, Width: fmt.Sprintf("%.1f%%", share)}
}

func planBars(c *catalog.Catalog, count *census.Count) []holders {
	bars := mapped(c.Plans, func(p catalog.Plan) holders {
		return holdersBar(cmp.Or(p.Name, p.Key), filtered("plan", p.Key), "", count.Plans[p.Key], count.Total)
	})
	if n := count.Plans[""]; n > 0 {
		bars = append(bars, holdersBar("No plan", filtered("plan", census.NoPlan), "none", n, count.Total))
	}
	return bars
}

func statusLabel(status string) string {
	if status == "none" {
		return "No subscription"
	}
	return strings.ToUpper(status[:1]) + strings.ReplaceAll(status[1:], "_", " ")
}

func statusBars(count *census.Count) (bars []holders) {
	for _, status := range census.Statuses {
		if n := count.Statuses[status]; n > 0 {
			bars = append(bars, holdersBar(statusLabel(status), filtered("status", status), status, n, count.Total))
		}
	}
	return bars
}

// withHolders adds to the list of plans how many workspaces hold each.
func withHolders(list handler) handler {
	return func(req *request) (*page, error) {
		p, err := list(req)
		if err != nil {
			return nil, err
		}
		figures, err := req.census.Figures(req.ctx)
		if err != nil || figures.Count == nil {
			return p, err
		}
		p.Data["Fresh"] = req.freshness(figures)
		p.Data["Holders"] = planHolders(figures.Count.Plans)
		return p, nil
	}
}

// planHolders is the number of workspaces, by plan.
type planHolders map[string]int

// Of returns the number of workspaces on a plan, formatted for display.
func (h planHolders) Of(plan string) string { return money.Grouped(int64(h[plan])) }
