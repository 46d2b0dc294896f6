package console

import (
	"maps"
	"net/url"
)

// question is what a form asks before it destroys something, or does less than it seems to.
type question struct {
	Title string
	// Lines say what will follow.
	Lines []string
	// Steady replaces Lines when the question is put again, if those hold an amount that may never stand still.
	Steady []string
	Button string
	// Back is where Cancel leads from a lone button. Without it, Cancel draws the form again as it was typed.
	Back string
}

// ask returns the page that puts a question, and that sends the same form again. It returns nil if the form may act:
// there is nothing to ask, a script sent it, or it was confirmed under the same words.
func (req *request) ask(q question) *page {
	if req.byScript() || q.Lines == nil || req.confirmed(q.Lines) {
		return nil
	}
	again := req.posted(confirmedField) != ""
	if again && q.Steady != nil {
		q.Lines = q.Steady
	}
	if req.confirmed(q.Lines) {
		return nil
	}
	return &page{Template: "ask", Title: q.Title, Section: "none", Data: data{
		"Question": q, "Again": again, "Repost": req.repost(q.Lines, q.Back),
	}}
}

// confirmedField holds the digest of what a confirmation page showed.
const confirmedField = "confirmed"

// confirmed reports whether the form comes from a confirmation page that showed the same.
func (req *request) confirmed(shown any) bool { return req.posted(confirmedField) == digest(shown) }

// repost is a form that has been sent, ready to be sent again with an answer.
type repost struct {
	Action, Back string
	Values       url.Values
}

func (req *request) repost(shown any, back string) repost {
	values := maps.Clone(req.r.PostForm)
	values.Set(confirmedField, digest(shown))
	for _, answer := range []string{"force", "keep", "version_key"} {
		values.Del(answer)
	}
	return repost{Action: req.r.URL.EscapedPath(), Back: back, Values: values}
}
