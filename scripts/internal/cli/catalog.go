package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/remote"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/impact"
	"github.com/plangate/plangate/shared/ops/catalogs"
	"github.com/plangate/plangate/shared/store"
)

type initCmd struct {
	File    string `arg:"" default:"plangate.yaml" help:"The file to write. It must not exist."`
	Example string `default:"ladder" enum:"ladder,seats,credits,packages,alacarte" help:"One of: ${enum}."`
}

func (c *initCmd) Run(s *session) error {
	data, err := catalog.Examples.ReadFile("examples/" + c.Example + ".yaml")
	if err == nil {
		err = createFile(c.File, data, 0o644)
	}
	if err != nil {
		return err
	}
	return s.show(map[string]string{"file": c.File}, func() {
		s.printf("Wrote %s. Edit it, then: plangate serve --catalog %[1]s\n", c.File)
	})
}

type catalogCmd struct {
	Validate validateCmd `cmd:"" help:"List every fault and warning of a file. It needs no server."`
	Diff     diffCmd     `cmd:"" help:"Show what applying a file would change, take away and give."`
	Apply    applyCmd    `cmd:"" help:"Replace the catalog with a file."`
	Export   exportCmd   `cmd:"" help:"Write the catalog as YAML, or with --json as JSON."`
	Types    typesCmd    `cmd:"" help:"Write the keys of features and flags as Go constants or a TypeScript union."`
	History  historyCmd  `cmd:"" help:"List the catalog's versions."`
	Rollback rollbackCmd `cmd:"" help:"Publish an earlier version again."`
}

// File is the catalog that a command reads.
type File struct {
	File string `arg:"" default:"plangate.yaml" help:"YAML or JSON; - is standard input."`
}

type validateCmd struct{ File }

func (c *validateCmd) Run(s *session) error {
	data, err := readCatalog(c.File.File)
	if err != nil {
		return err
	}
	doc, warnings, err := catalogfile.ParseWithWarnings(data)
	if err == nil {
		warnings = append([]catalogfile.Warning{}, warnings...) // [] in JSON, not null
		return s.show(map[string]any{"valid": true, "errors": []any{}, "warnings": warnings}, func() {
			for _, w := range warnings {
				s.printf("%s:%d: warning: %s\n", c.File.File, w.Line, w.String())
			}
			s.printf("%s is valid: %d plans, %d add-ons, %d features, %d segments, %d flags.\n",
				c.File.File, len(doc.Plans), len(doc.Addons), len(doc.Features), len(doc.Segments), len(doc.Flags))
		})
	}
	f, invalid := errors.AsType[*fault.Error](err)
	if !invalid {
		return err
	}
	if f.Details == nil {
		f.Details = []fault.Detail{{Line: 1, Message: f.Message}}
	}
	return s.refuse(map[string]any{"valid": false, "errors": f.Details, "warnings": []any{}}, func() {
		for _, d := range f.Details {
			line := d.Line
			d.Line = 0
			s.printf("%s:%d: %s\n", c.File.File, line, d.String())
		}
	})
}

// Terms are the conditions of a change.
type Terms struct {
	Force bool `help:"Make a change that is refused for what else it would do."`
	Grandfather
}

// Grandfather is the flag that lets a plan's current holders keep what a change takes away.
type Grandfather struct {
	VersionKey string `name:"grandfather" placeholder:"KEY" help:"Keep the present terms for those who hold each plan, as a version with this key."`
}

// send sends a change to the catalog.
func (s *session) send(t *Target, r remote.Request, dryRun bool, terms Terms) (*catalogs.Outcome, error) {
	client, err := t.client()
	if err != nil {
		return nil, err
	}
	r.Path += fmt.Sprintf("?dry_run=%t&force=%t", dryRun, terms.Force)
	if terms.VersionKey != "" {
		r.Path += "&grandfather=" + url.QueryEscape(terms.VersionKey)
	}
	answer, err := client.Send(s.ctx, r)
	if err != nil {
		return nil, err
	}
	out := new(catalogs.Outcome)
	return out, json.Unmarshal(answer, out)
}

// change sends a change to the catalog, and prints its outcome.
func (s *session) change(t *Target, r remote.Request, dryRun bool, terms Terms) (*catalogs.Outcome, error) {
	out, err := s.send(t, r, dryRun, terms)
	if err != nil {
		return nil, err
	}
	return out, s.show(out, func() { s.printOutcome(out) })
}

func (s *session) printOutcome(out *catalogs.Outcome) {
	for _, c := range out.Changes {
		s.printf("%s %s\n", map[string]string{"added": "+", "removed": "-", "changed": "~"}[c.Action], c.Name())
		if c.Action == "changed" {
			s.printFields("", c.Before, c.After)
		}
	}
	for _, note := range out.Notes {
		s.printf("Note: %s\n", note)
	}
	for _, w := range out.Warnings {
		s.printf("Warning: %s\n", w.String())
	}
	if out.Impact != nil {
		s.printImpact(out.Impact)
	}
	for _, objection := range out.NeedsForce {
		s.printf("Refused without --force: %s.\n", objection.Detail)
	}
	switch {
	case !out.Changed:
		s.printf("No changes; the catalog is at version %d.\n", out.Version)
	case out.DryRun:
		s.printf("%d change(s) from version %d; nothing was saved.\n", len(out.Changes), out.Version)
	default:
		s.printf("Saved %d change(s) as version %d.\n", len(out.Changes), out.Version)
	}
}

func (s *session) printFields(prefix string, before, after map[string]any) {
	brief := func(v any) string {
		text, _ := json.Marshal(v) // it was read from JSON
		if v == nil {
			return "(not set)"
		}
		return fmt.Sprintf("%.120s", text)
	}
	names := slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))))
	for _, name := range slices.Compact(names) {
		was, wasObject := before[name].(map[string]any)
		is, isObject := after[name].(map[string]any)
		if wasObject && isObject {
			s.printFields(prefix+name+".", was, is)
		} else {
			s.printf("    %s: %s → %s\n", prefix+name, brief(before[name]), brief(after[name]))
		}
	}
}

func (s *session) printImpact(found *impact.Impact) {
	atLeast := map[bool]string{false: "at least "}[found.Complete]
	if found.Takes() {
		s.printf("\nThis takes something from %s%d workspace(s):\n", atLeast, found.Workspaces)
	}
	for _, p := range found.Plans {
		s.printf("  %s (%d workspace(s)) %s\n", p.Name(), p.Workspaces, strings.Join(p.InWords(), "; "))
	}
	if found.Gives() {
		s.printf("\nThis gives something to %s%d workspace(s):\n", atLeast, found.Gaining)
	}
	for _, p := range found.Gains {
		s.printf("  %s (%d workspace(s)) %s\n", p.Name(), p.Workspaces, strings.Join(p.InWords(), "; "))
	}
	if found.Overage != nil {
		s.printf("\nThis changes what overage costs, from now on:\n")
	}
	for _, change := range found.Overage {
		s.printf("  %s (%s%d workspace(s)) %s\n", change.Plan, atLeast, change.Workspaces, change.InWords())
	}
	for _, move := range found.Moves {
		s.printf("%s.\n", move)
	}
	if found.OverLimit > 0 {
		s.printf("%d workspace(s) would be over a lowered limit.\n", found.OverLimit)
	}
	if len(found.Examples) > 0 {
		s.printf("Among those affected: %s\n", strings.Join(found.Examples, ", "))
	}
	if found.Altered != nil {
		s.printf("Answers change in other ways for: %s\n", strings.Join(found.Altered, ", "))
	}
	if !found.Complete {
		s.printf("Time ran out before every workspace was tried.\n")
	}
}

type diffCmd struct {
	File
	Target
	Grandfather
}

func (c *diffCmd) Run(s *session) error {
	data, err := readCatalog(c.File.File)
	if err != nil {
		return err
	}
	request := remote.Request{Method: http.MethodPut, Path: "/v1/admin/catalog", Body: data}
	out, err := s.change(&c.Target, request, true, Terms{true, c.Grandfather})
	if err == nil && out.Changed {
		return errNo
	}
	return err
}

type applyCmd struct {
	File
	Target
	Terms
	IfVersion int64 `default:"-1" help:"Refuse unless the catalog is still at this version, which diff prints."`
}

func (c *applyCmd) Run(s *session) error {
	data, err := readCatalog(c.File.File)
	if err != nil {
		return err
	}
	r := remote.Request{Method: http.MethodPut, Path: "/v1/admin/catalog", Body: data}
	if c.IfVersion >= 0 {
		r.Header = map[string]string{"If-Match": catalogs.ETag(c.IfVersion)}
	}
	if c.VersionKey != "" {
		return c.grandfather(s, r, data)
	}
	_, err = s.change(&c.Target, r, false, c.Terms)
	return err
}

type exportCmd struct {
	Target
	Out     string `short:"o" placeholder:"FILE" help:"Write to a file in place of standard output."`
	Version int64  `help:"An earlier version."`
}

func (c *exportCmd) Run(s *session) error {
	client, err := c.client()
	if err != nil {
		return err
	}
	path := "/v1/admin/catalog"
	if c.Version != 0 {
		path += fmt.Sprint("/versions/", c.Version)
	}
	data, err := client.Send(s.ctx, remote.Request{Method: http.MethodGet, Path: path + map[bool]string{false: "?format=yaml"}[s.json]})
	switch {
	case err != nil:
	case c.Out != "":
		err = localdb.WriteFile(c.Out, data)
	default:
		_, err = s.out.Write(data)
	}
	return err
}

type historyCmd struct {
	Target
	Limit int `default:"20" help:"How many; 0 for all."`
}

func (c *historyCmd) Run(s *session) error {
	versions, err := pages[store.CatalogVersion](s, &c.Target, "/v1/admin/catalog/versions", url.Values{}, c.Limit)
	if err != nil {
		return err
	}
	return s.show(versions, func() {
		s.table("VERSION\tAT\tBY\tCHANGES", func(row func(...any)) {
			for _, v := range versions {
				row(v.Version, v.At.Format(time.RFC3339), v.Actor.Name, v.Summary)
			}
		})
	})
}

type rollbackCmd struct {
	Version int64 `arg:""`
	Target
	Terms
	DryRun bool `help:"Show the changes and save nothing."`
}

func (c *rollbackCmd) Run(s *session) error {
	r := remote.Request{Method: http.MethodPost, Path: "/v1/admin/catalog/rollback", Body: map[string]int64{"version": c.Version}}
	_, err := s.change(&c.Target, r, c.DryRun, c.Terms)
	return err
}
