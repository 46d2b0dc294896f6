package console

import (
	"maps"
	"net/url"
)

// question is what a form asks before it destroys something, or does less than it seems to.
type question struct {
	Title string
	// Lines say what will follow.
	Lines  []string
	Button string
	// Back is where Cancel leads from a lone button. Without it, Cancel draws the form again as it was typed.
	Back string
}

// confirmed reports whether the form's question has been answered. A script is asked none.
func (req *request) confirmed() bool { return req.posted("confirmed") != "" || req.byScript() }

// ask returns the page that puts a question, and that sends the same form again.
func (req *request) ask(q question) *page {
	return &page{Template: "ask", Title: q.Title, Section: "none", Data: data{"Question": q, "Repost": req.repost("yes", q.Back)}}
}

// repost is a form that has been sent, ready to be sent again with an answer.
type repost struct {
	Action, Back string
	Values       url.Values
}

func (req *request) repost(confirmed, back string) repost {
	values := maps.Clone(req.r.PostForm)
	values.Set("confirmed", confirmed)
	for _, answer := range []string{"force", "keep", "version_key"} {
		values.Del(answer)
	}
	return repost{Action: req.r.URL.EscapedPath(), Back: back, Values: values}
}
