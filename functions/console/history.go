package console

import (
	"strconv"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

func historyView(v *request) (*page, error) {
	after, err := v.after()
	if err != nil {
		return nil, err
	}
	versions, next, err := v.Store.CatalogVersions(v.ctx, after, pageSize)
	return &page{Template: "history", Title: "History", Lead: "Every version of the catalog. Any can be brought back.", Section: "history",
		Data: data{"Versions": versions, "Next": v.nextPage(next), "First": after == ""}}, err
}

func (v *request) version() int64 {
	n, _ := strconv.ParseInt(v.r.PathValue("version"), 10, 64) // 0 is refused as unknown
	return n
}

func versionView(v *request) (*page, error) {
	if v.version() < 1 {
		return nil, fault.New(fault.NotFound, "unknown_version", "the catalog has no such version")
	}
	changes, err := v.catalogs.DiffVersions(v.ctx, v.version()-1, v.version())
	return &page{Template: "version", Title: "Version " + strconv.FormatInt(v.version(), 10), Lead: "What it changed.", Section: "history",
		Data: data{"Changes": changes, "Version": v.version()}}, err
}

func rollBack(v *request) (*page, error) {
	c, err := v.Store.FreshCatalog(v.ctx)
	if err != nil {
		return nil, err
	}
	confirm, err := v.commit(c, true, link("history"), func(t catalogs.Terms) (*catalogs.Outcome, error) {
		return v.catalogs.RollBack(v.ctx, v.version(), t)
	})
	return orDone(confirm, err, "restored", link("history"))
}
