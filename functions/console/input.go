package console

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/target"
)

func checkID(name, id string) error {
	if !catalog.ValidID(id) {
		return fault.Field(name, "must be %s", catalog.IDRule)
	}
	return nil
}

// postedAtMost returns a posted text, or an error if it is longer than most characters.
func (req *request) postedAtMost(name string, most int) (string, error) {
	text := req.posted(name)
	if len([]rune(text)) > most {
		return "", fault.Field(name, "is too long; the limit is %d characters", most)
	}
	return text, nil
}

func (req *request) timeIn(name string) (time.Time, error) {
	t, ok := target.ParseTime(req.posted(name))
	if !ok && req.posted(name) != "" {
		return t, fault.Field(name, "is not a time. %s", timeHelp)
	}
	return t.UTC(), nil
}
