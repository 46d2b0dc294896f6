package usage

import "github.com/plangate/plangate/shared/catalog"

// Alert is a percentage of its capacity that a count has just reached.
type Alert struct {
	Line
	Percent int64
}

// reachedAt returns the count at which an alert is reached, if nothing but the count changes.
// It goes by what is left, so overage from before a grant came does not bring it forward.
func (b *Balance) reachedAt(percent, limit int64) int64 {
	capacity := b.Capacity(limit)
	threshold := (capacity*percent + 99) / 100
	if threshold <= capacity {
		return threshold + b.Overage(limit)
	}
	return max(threshold, capacity+b.Overage(limit))
}

// watchAlerts is called before the count of a line is raised. The function that it returns gives the alerts
// that were crossed. It also narrows the write to the counts from which it crosses just those,
// so of all the writes that race, exactly one crosses each.
func (l *Line) watchAlerts() (crossed func() []Alert) {
	before := l.Used()
	ahead := l.alertsAhead()
	return func() (alerts []Alert) {
		stillAhead := l.alertsAhead()
		for _, percent := range l.percents() {
			_, wasAhead := ahead[percent]
			at, isAhead := stillAhead[percent]
			switch {
			case l.Used() <= before:
			case isAhead:
				l.most = min(l.most, at-1-(l.Used()-before))
			case wasAhead:
				alerts = append(alerts, Alert{Line: *l, Percent: percent})
				l.requireReadTotal()
			default:
				l.least = max(l.least, min(l.reachedAt(percent, l.Limit), before))
			}
		}
		return alerts
	}
}

func (l *Line) percents() []int64 {
	if l.Feature == nil || l.Limit == catalog.Unlimited {
		return nil
	}
	return l.Feature.Spec.AlertsAt()
}

// alertsAhead returns the alerts that the count has not reached, each with the count at which it would.
func (l *Line) alertsAhead() map[int64]int64 {
	ahead := map[int64]int64{}
	for _, percent := range l.percents() {
		if at := l.reachedAt(percent, l.Limit); l.Used() < at {
			ahead[percent] = at
		}
	}
	return ahead
}
