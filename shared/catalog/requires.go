package catalog

import (
	"fmt"
	"slices"
	"strings"
)

// maxPrerequisites bounds the work of one decision.
const maxPrerequisites = 100

// prerequisitesOf returns the positions of all that feature i requires,
// directly or not, each once and nearest first. When i requires itself, cycle
// is the way round. The search stops just past maxPrerequisites.
func prerequisitesOf(features []Feature, position map[string]int, i int) (all, cycle []int) {
	if len(features[i].Requires) == 0 {
		return nil, nil
	}
	reachedFrom := map[int]int{}
	for queue := []int{i}; len(queue) > 0 && len(all) <= maxPrerequisites; queue = queue[1:] {
		from := queue[0]
		for _, key := range features[from].Requires {
			next, known := position[key]
			if _, seen := reachedFrom[next]; seen || !known {
				continue
			}
			if next == i {
				for at := from; at != i; at = reachedFrom[at] {
					cycle = append(cycle, at)
				}
				cycle = append(cycle, i)
				slices.Reverse(cycle)
				return all, cycle
			}
			reachedFrom[next] = from
			all, queue = append(all, next), append(queue, next)
		}
	}
	return all, nil
}

func (v *validator) prerequisites() {
	features := v.doc.Features
	for i := range features {
		all, cycle := prerequisitesOf(features, v.features.at, i)
		switch {
		case cycle != nil && slices.Min(cycle) == i: // report each cycle once
			var keys []string
			for _, at := range append(cycle, i) {
				keys = append(keys, features[at].Key)
			}
			v.add(fmt.Sprintf("features[%d].requires", i), "a cycle of prerequisites: %s", strings.Join(keys, " → "))
		case len(all) > maxPrerequisites:
			v.add(fmt.Sprintf("features[%d].requires", i), "more than %d prerequisites, counting theirs; that is the limit", maxPrerequisites)
		}
	}
}
