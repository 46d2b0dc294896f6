package catalog_test

import (
	"testing"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/moment"
)

// edit returns the catalog that follows another at a time, and its notes.
func edit(c *catalog.Catalog, text string, at time.Time) (*catalog.Catalog, []string) {
	release, notes := c.Next(must(catalogfile.Parse([]byte(text))))
	release.NoteCounting(c, moment.Moment{At: at})
	return must(catalog.Compile(release, catalog.Deployment{})), notes
}

func TestNoBitIsGivenOutTwice(t *testing.T) {
	c, _ := edit(compile("features: [{key: a}, {key: b}]"), "features: [{key: c}, {key: b}]\nflags: [{key: b}, {key: d}]", now)
	says(t, "the version and the bits", "2 map[a:0 b:1 c:2 d:3]", c.Version, c.Bits)
}

func TestABetaNeverOpensByAccident(t *testing.T) {
	c := compile("flags: [{key: f}]")
	for _, x := range []struct{ flag, want string }{
		{"", "false 0"},
		{"users: [u], workspaces: [w]", "true 0"},
		{"", "true 1"},
		{"audience: everyone, segments: [s], users: [u]", "true 1"},
		{"audience: everyone", "false 0"},
	} {
		var notes []string
		c, notes = edit(c, "segments: [{key: s}]\nflags: [{key: f, "+x.flag+"}]", now)
		says(t, "targeted, and the notes, after {"+x.flag+"}", x.want, c.Feature("f").Flag.Targeted(), len(notes))
	}
}

func TestACloneSharesNothing(t *testing.T) {
	doc := &compile("flags: [{key: f, users: [u]}]").Document
	clone := doc.Clone()
	clone.Flags[0].Users[0] = "other"
	says(t, "the users", "[u] [other]", doc.Flags[0].Users, clone.Flags[0].Users)
}
