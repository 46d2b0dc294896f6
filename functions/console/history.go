package console

import (
	"context"
	"strconv"

	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

func historyView(req *request) (*page, error) {
	after, err := req.after()
	if err != nil {
		return nil, err
	}
	versions, next, err := req.Store.CatalogVersions(req.ctx, after, pageSize)
	return &page{Template: "history", Title: "History", Lead: "Every version of the catalog. Any change can be undone, and any version brought back.", Section: "history",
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
	c, err := req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, err
	}
	before, after, err := req.catalogs.Documents(req.ctx, req.version()-1, req.version())
	if err != nil {
		return nil, err
	}
	changes, err := edit.Diff(before, after)
	return &page{
		Template: "version",
		Title:    "Version " + strconv.FormatInt(req.version(), 10),
		Lead:     "What it changed.",
		Section:  "history",
		Data:     data{"Changes": changesInWords(before, after, changes), "Version": req.version(), "InForce": c.Version == req.version()},
	}, err
}

func rollBack(req *request) (*page, error) { return req.goBack("restored", req.catalogs.RollBack) }

func undo(req *request) (*page, error) { return req.goBack("undone", req.catalogs.Undo) }

func (req *request) goBack(notice string, op func(context.Context, int64, catalogs.Terms) (*catalogs.Outcome, error)) (*page, error) {
	c, err := req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, err
	}
	return req.commit(c, catalogEdit{
		ask: true, back: link("history", req.version()), notice: notice, next: link("history"),
		apply: func(t catalogs.Terms) (*catalogs.Outcome, error) { return op(req.ctx, req.version(), t) },
	})
}
