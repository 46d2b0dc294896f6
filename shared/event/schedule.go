package event

import (
	"reflect"
	"slices"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// comingChange returns the earlier of a standing's scheduled change and its cancellation, or nil.
func comingChange(c *catalog.Catalog, s *workspace.Standing) *Schedule {
	change, end := s.Scheduled(), s.Cancellation()
	if end != nil && (change == nil || !change.At.Before(end.At)) {
		change = end
	}
	if change == nil {
		return nil
	}
	then := answer.ScheduledOf(c, change)
	return &Schedule{Subscription: change.Subscription, At: then.At, To: then.Holdings, Cancels: change == end}
}

// scheduleEvents says that a change is coming, or is off. One that replaces another is only scheduled.
// A change is not withdrawn by taking place, nor by the end of its subscription.
func scheduleEvents(about About, from, to observation) []Draft {
	draft := func(kind string, data Schedule) []Draft {
		data.About = about
		return []Draft{{Type: kind, At: to.at, About: about, Data: data}}
	}
	was, is := from.coming, to.coming
	switch {
	case reflect.DeepEqual(was, is):
		return nil
	case is != nil:
		return draft(ChangeScheduled, *is)
	case was.At.After(to.at) && slices.Contains(to.running, was.Subscription):
		return draft(ChangeWithdrawn, *was)
	}
	return nil
}
