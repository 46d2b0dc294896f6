package catalog

import (
	"cmp"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/plangate/plangate/shared/fault"
)

// maxFaults is how many faults one error lists; its message counts them all.
const maxFaults = 200

// Parse reads and validates a YAML or JSON catalog. Its error is a *fault.Error
// that lists every fault with its path and line.
func Parse(data []byte) (*Document, error) {
	root, err := readRoot(data)
	if err != nil {
		return nil, err
	}
	doc, r := new(Document), newReport()
	decoder{r}.value(root, reflect.ValueOf(doc).Elem(), "", "")
	validate(doc, r)
	if err := r.err(); err != nil {
		return nil, err
	}
	return doc, nil
}

func readRoot(data []byte) (*node, error) {
	if len(data) > MaxBytes {
		return nil, fault.New(fault.TooLarge, "too_large", "the catalog is larger than the limit of %d bytes", MaxBytes)
	}
	root, bad := readTree(data)
	if bad != nil {
		d := fault.Detail{Line: bad.line, Message: bad.message}
		err := fault.New(fault.Malformed, "malformed_catalog", "the catalog cannot be read: %s", d)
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

// add records a fault, unless the value or what holds it already has one: a
// value that could not be read would otherwise be reported again as missing.
func (r *report) add(path, format string, args ...any) {
	line := 0
	for p := path; ; p = p[:max(strings.LastIndexAny(p, ".["), 0)] {
		if r.faulty[p] {
			return
		}
		line = cmp.Or(line, r.lines[p])
		if p == "" {
			break
		}
	}
	r.addAt(line, path, format, args...)
}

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
	return suggest(word, known)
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

// suggest returns `; did you mean "x"?` for the known word nearest to a typo,
// or nothing when none is near.
func suggest(word string, known iter.Seq[string]) string {
	if len(word) > maxKeyLength {
		return ""
	}
	best, distance := "", min(len(word)/3+1, 3)+1
	for k := range known {
		if max(len(k)-len(word), len(word)-len(k)) > distance {
			continue
		}
		if d := levenshtein.ComputeDistance(strings.ToLower(word), k); d < distance || d == distance && k < best {
			best, distance = k, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}
