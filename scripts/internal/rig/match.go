package rig

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// absent is how an expectation says that a field must not be in the answer, as in "upgrade: absent".
const absent = "absent"

// matcher compares an answer with what a test expects of it.
type matcher struct {
	// couldHave reports whether an answer of this kind could have a field at a path.
	couldHave func(path []string) bool
}

// mismatches returns every way in which got, the value at a path, differs from want.
func (m matcher) mismatches(path []string, want, got any) (problems []string) {
	wantObject, _ := want.(map[string]any)
	gotObject, _ := got.(map[string]any)
	wantList, _ := want.([]any)
	gotList, _ := got.([]any)
	switch {
	case wantObject != nil && gotObject != nil:
		for _, name := range slices.Sorted(maps.Keys(wantObject)) {
			problems = append(problems, m.fieldMismatches(child(path, name), wantObject[name], gotObject)...)
		}
	case wantList != nil && gotList != nil && len(wantList) == len(gotList):
		for i := range wantList {
			problems = append(problems, m.mismatches(child(path, strconv.Itoa(i)), wantList[i], gotList[i])...)
		}
	case wantObject != nil || wantList != nil || want != got:
		problems = mismatch(path, got, want)
	}
	return problems
}

// fieldMismatches checks the field of an object that the last step of the path names.
func (m matcher) fieldMismatches(path []string, want any, object map[string]any) []string {
	got, present := object[path[len(path)-1]]
	switch {
	case want != absent && present:
		return m.mismatches(path, want, got)
	case want != absent:
		return mismatch(path, absent, want)
	case present:
		return mismatch(path, got, absent)
	case !m.couldHave(path):
		return []string{fmt.Sprintf("/%s could never be in this answer; is it misspelt?", strings.Join(path, "/"))}
	}
	return nil
}

func child(path []string, step string) []string { return append(slices.Clip(path), step) }

func mismatch(path []string, got, want any) []string {
	return []string{fmt.Sprintf("/%s is %v, want %v", strings.Join(path, "/"), orNull(got), orNull(want))}
}

func orNull(v any) any {
	if v == nil {
		return "null"
	}
	return v
}
