package catalog

import (
	"slices"
)

// MaxPrerequisites bounds the work of one decision.
const MaxPrerequisites = 100

// Prerequisites returns the positions of all features that feature i requires, directly or not, each once and
// nearest first. If i ends up requiring itself, cycle is the path that leads back to it. The search stops just
// past MaxPrerequisites.
func Prerequisites(features []FeatureSpec, position map[string]int, i int) (all, cycle []int) {
	return closure(func(at int) []string { return features[at].Requires }, position, i)
}

// AddonNeeds is Prerequisites for add-ons.
func AddonNeeds(addons []AddonSpec, position map[string]int, i int) (all, cycle []int) {
	return closure(func(at int) []string { return addons[at].Requires }, position, i)
}

func closure(requires func(int) []string, position map[string]int, i int) (all, cycle []int) {
	if len(requires(i)) == 0 {
		return nil, nil
	}
	reachedFrom := map[int]int{}
	for queue := []int{i}; len(queue) > 0 && len(all) <= MaxPrerequisites; queue = queue[1:] {
		from := queue[0]
		for _, key := range requires(from) {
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
			all = append(all, next)
			queue = append(queue, next)
		}
	}
	return all, nil
}
