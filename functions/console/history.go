package console

import (
	"strconv"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

func historyView(req *request) (*page, error) {
	after, err := req.after()
	if err != nil {
		return nil, err
	}
	versions, next, err := req.Store.CatalogVersions(req.ctx, after, pageSize)
	return &page{Template: "history", Title: "History", Lead: "Every version of the catalog. Any can be brought back.", Section: "history",
		Data: data{"Versions": versions, "Next": req.nextPage(next), "First": after == ""}}, err
}

func (req *request) version() int64 {
	n, _ := strconv.ParseInt(req.r.PathValue("version"), 10, 64) // 0 is refused as unknown
	return n
}

func versionView(req *request) (*page, error) {
	if req.version() < 1 {
		return nil, fault.New(fault.NotFound, "unknown_version", "the catalog has no such version")
	}
	changes, err := req.catalogs.DiffVersions(req.ctx, req.version()-1, req.version())
	return &page{
		Template: "version",
		Title:    "Version " + strconv.FormatInt(req.version(), 10),
		Lead:     "What it changed.",
		Section:  "history",
		Data:     data{"Changes": changes, "Version": req.version()},
	}, err
}

func rollBack(req *request) (*page, error) {
	c, err := req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, err
	}
	confirm, err := req.commit(c, true, link("history"), func(t catalogs.Terms) (*catalogs.Outcome, error) {
		return req.catalogs.RollBack(req.ctx, req.version(), t)
	})
	return orDone(confirm, err, "restored", link("history"))
}
