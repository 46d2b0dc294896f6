package directory

import (
	"slices"
	"testing"
)

func TestALabelIsFoundByEachWordWithOrWithoutAccents(t *testing.T) {
	got := Label{ID: "U1", Name: "Zoë  Groß", Email: "Zoe@example.com"}.Terms()
	want := []string{"groß", "u1", "zoe@example.com", "zoë groß", "gross", "zoe gross"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
