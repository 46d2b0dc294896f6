// Package catalogfile reads and writes a catalog as YAML or JSON, and validates it.
// It reads files as editors save them, and lists every fault with its path and line.
package catalogfile

import (
	"cmp"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// maxFaults is how many faults one error lists; its message counts them all.
const maxFaults = 200

// Parse reads and validates a YAML or JSON catalog. Its error is a *fault.Error
// that lists every fault with its path and line.
func Parse(data []byte) (*catalog.Document, error) {
	doc, _, err := parseDocument(data)
	return doc, err
}

func parseDocument(data []byte) (*catalog.Document, *report, error) {
	root, err := readRoot(data)
	if err != nil {
		return nil, nil, err
	}
	doc, r := new(catalog.Document), newReport()
	checkLengths(root, r)
	if r.total == 0 {
		decoder{report: r, configs: configsIn(root)}.value(root, reflect.ValueOf(doc).Elem(), "", "")
		validate(doc, r)
	}
	if err := r.err(); err != nil {
		return nil, nil, err
	}
	return doc, r, nil
}

// checkLengths refuses a list of far too many parts before each of them is looked at.
func checkLengths(root *node, r *report) {
	for _, f := range root.fields {
		name := strings.ToLower(strings.TrimSpace(f.name))
		most := map[string]int{
			"plans": maxPlans, "addons": maxAddons, "top_ups": maxTopUps,
			"features": maxFeatures, "segments": maxSegments, "flags": maxFlags,
		}[name]
		if n := len(f.value.items); most > 0 && n > 2*most {
			r.addAt(f.line, name, tooManyEntries, n, most)
		}
	}
}

func readRoot(data []byte) (*node, error) {
	if len(data) > MaxBytes {
		return nil, fault.New(fault.TooLarge, "too_large", "the catalog is larger than the limit of %d bytes", MaxBytes)
	}
	root, bad := readTree(data)
	if bad != nil {
		d := fault.Detail{Line: bad.line, Message: bad.message}
		err := fault.New(fault.Malformed, "malformed_catalog", "the catalog cannot be read: %s", d)
		if bad.tooLarge() {
			err.Kind, err.Code = fault.TooLarge, "too_large"
		}
		err.Details = []fault.Detail{d}
		return nil, err
	}
	return root, nil
}

// report collects faults and knows the line of each path.
type report struct {
	lines  map[string]int
	faulty map[string]bool
	faults []fault.Detail
	total  int
}

func newReport() *report { return &report{lines: map[string]int{"": 1}, faulty: map[string]bool{}} }

// add records a fault, unless the value or one of its parents already has one. Otherwise a value that could not be
// read would be reported again as missing.
func (r *report) add(path, format string, args ...any) {
	for p := path; ; p = parentOf(p) {
		if r.faulty[p] {
			return
		}
		if p == "" {
			break
		}
	}
	r.addAt(r.lineOf(path), path, format, args...)
}

// lineOf returns the line of a value, or of its nearest parent if the value is not in the file.
func (r *report) lineOf(path string) int {
	for path != "" && r.lines[path] == 0 {
		path = parentOf(path)
	}
	return r.lines[path]
}

func parentOf(path string) string { return path[:max(strings.LastIndexAny(path, ".["), 0)] }

// unreadable records a fault that makes further faults under path pointless.
func (r *report) unreadable(line int, path, format string, args ...any) {
	r.addAt(line, path, format, args...)
	r.faulty[path] = true
}

func (r *report) addAt(line int, path, format string, args ...any) {
	if r.total++; r.total <= maxFaults {
		r.faults = append(r.faults, fault.Detail{Path: path, Line: line, Message: fmt.Sprintf(format, args...)})
	}
}

// suggest stops looking once the report is full, when nobody would read it.
func (r *report) suggest(word string, known iter.Seq[string]) string {
	if r.total >= maxFaults {
		return ""
	}
	return fault.Suggest(word, known)
}

func (r *report) err() error {
	if r.total == 0 {
		return nil
	}
	slices.SortStableFunc(r.faults, func(a, b fault.Detail) int { return cmp.Compare(a.Line, b.Line) })
	err := fault.New(fault.Invalid, "invalid_catalog", "the catalog has a fault: %s", r.faults[0])
	if r.total > 1 {
		err.Message = fmt.Sprintf("the catalog has %d faults; the first: %s", r.total, r.faults[0])
	}
	err.Details = r.faults
	return err
}
