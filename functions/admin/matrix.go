package admin

import (
	"context"
	"encoding/json"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

// Matrix is what every plan gives of every feature.
type Matrix struct {
	Plans      []string                                 `json:"plans" nullable:"false"`
	Features   []string                                 `json:"features" nullable:"false"`
	Cells      map[string]map[string]catalog.MatrixCell `json:"cells" doc:"By plan, then feature"`
	NextCursor string                                   `json:"next_cursor,omitempty" doc:"Set when more features follow"`
}

func (h handlers) getMatrix(ctx context.Context, in *httpapi.Position) (*tagged[Matrix], error) {
	return fromCatalog(ctx, h, func(c *catalog.Catalog) (Matrix, error) {
		features := c.Document.Features
		from, to, next, err := in.Window(c.Version, len(features), func(i int) any {
			written := []any{features[i].Key} // its key comes once in the list, and once for each plan
			for rank := range c.Plans {
				written = append(written, features[i].Key, c.MatrixCell(rank, c.Feature(features[i].Key)))
			}
			return written
		})
		m := Matrix{Plans: []string{}, Features: []string{}, Cells: map[string]map[string]catalog.MatrixCell{}, NextCursor: next}
		for _, spec := range features[from:to] {
			m.Features = append(m.Features, spec.Key)
		}
		for rank, p := range c.Plans {
			m.Plans = append(m.Plans, p.Key)
			m.Cells[p.Key] = map[string]catalog.MatrixCell{}
			for _, feature := range m.Features {
				m.Cells[p.Key][feature] = c.MatrixCell(rank, c.Feature(feature))
			}
		}
		return m, err
	})
}

// MatrixRequest sets cells. Those that it does not name stay.
type MatrixRequest struct {
	Cells map[string]map[string]json.RawMessage `json:"cells" doc:"By plan, then feature. null removes a plan's own cell"`
}

func readCell(c *catalog.Catalog, feature, path string, value json.RawMessage) (*catalog.Cell, error) {
	cell, err := c.ReadCell(feature, string(value))
	if err != nil {
		return nil, fault.Field(path, "%v", err)
	}
	return &cell, nil
}

func (h handlers) cellOf(ctx context.Context, feature string, r CellRequest) (*catalog.Cell, error) {
	c, err := h.Store.FreshCatalog(ctx)
	if err != nil {
		return nil, err
	}
	return readCell(c, feature, "value", r.Value)
}

func (h handlers) putMatrix(ctx context.Context, in *struct {
	catalogs.Terms
	Body MatrixRequest
}) (*changed, error) {
	c, err := h.Store.FreshCatalog(ctx)
	if err != nil {
		return nil, err
	}
	cells := edit.Cells{}
	for plan, row := range in.Body.Cells {
		cells[plan] = map[string]*catalog.Cell{}
		for feature, value := range row {
			if string(value) == "null" {
				cells[plan][feature] = nil
				continue
			}
			cells[plan][feature], err = readCell(c, feature, "cells."+plan+"."+feature, value)
			if err != nil {
				return nil, err
			}
		}
	}
	return outcome(h.catalogs.SetCells(ctx, cells, in.Terms))
}

// AtCell is the path of a cell.
type AtCell struct {
	AtKey
	Feature string `path:"feature" maxLength:"256"`
	catalogs.Terms
}

// CellRequest is one cell's value.
type CellRequest struct {
	Value json.RawMessage `json:"value" doc:"true, false, a whole number, or \"unlimited\". For a config feature, its value or false"`
}

func (h handlers) putCell(ctx context.Context, in *struct {
	AtCell
	Body CellRequest
}) (*changed, error) {
	cell, err := h.cellOf(ctx, in.Feature, in.Body)
	if err != nil {
		return nil, err
	}
	return outcome(h.catalogs.SetCells(ctx, edit.Cells{in.Key: {in.Feature: cell}}, in.Terms))
}

func (h handlers) deleteCell(ctx context.Context, in *AtCell) (*changed, error) {
	return outcome(h.catalogs.SetCells(ctx, edit.Cells{in.Key: {in.Feature: nil}}, in.Terms))
}
