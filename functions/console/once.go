package console

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
)

// This file makes every form act once, however often it is clicked, reloaded or sent back.
//
// Each page's forms carry a random token. The first request with a token and some values claims them in the table,
// acts, and records where it sent the browser. A repeat waits for that, and sends its browser there too.

const (
	// actingTime is longer than any request lasts.
	actingTime = 30 * time.Second
	pollEvery  = 100 * time.Millisecond
)

func once(act handler) handler {
	return func(req *request) (*page, error) {
		if req.byScript() {
			return act(req)
		}
		id, owner := req.submissionID(), rand.Text()
		first, err := req.claim(id, owner)
		switch {
		case err != nil:
			return nil, err
		case first.Owner != owner:
			return repeat(first)
		}
		p, err := act(req)
		return req.record(id, p, err), err
	}
}

// byScript reports whether a request lacks the token that every page's forms have. A script means each request that it sends.
func (req *request) byScript() bool { return req.posted("once") == "" }

// submissionID names the form with its values, so that going back and sending other values acts again.
// A form and its confirmation are one submission.
func (req *request) submissionID() string {
	values := maps.Clone(req.r.PostForm)
	values.Del(confirmedField)
	return fmt.Sprintf("%x", sha256.Sum256([]byte(req.secret+" "+req.r.URL.Path+" "+values.Encode())))
}

// claim makes owner the request that acts, unless another is. It then waits until that one has finished.
func (req *request) claim(id, owner string) (first store.Submission, err error) {
	for {
		err = req.Store.Update(req.ctx, func(tx *store.Tx) error {
			s := tx.Submission(id)
			if s.Owner == "" {
				*s = store.Submission{Owner: owner, Deadline: time.Now().Add(actingTime).UTC()}
			}
			first = *s
			return nil
		})
		othersTurn := first.Owner != owner && time.Now().Before(first.Deadline)
		if err != nil || !othersTurn || !ops.HasTime(req.ctx) {
			return first, err
		}
		time.Sleep(pollEvery)
	}
}

func repeat(first store.Submission) (*page, error) {
	if first.Redirect == "" {
		return nil, fault.New(fault.Conflict, "outcome_unknown",
			"this form has been sent already, and it is not known whether that took effect; check before you send it again")
	}
	return &page{redirect: withQuery(first.Redirect, "repeat", "true")}, nil
}

// record stores what became of a form, and returns the page to answer with.
func (req *request) record(id string, p *page, failure error) *page {
	outcome := store.Submission{Owner: "done"}
	switch {
	case failure != nil && !isRefusal(failure): // it may have acted, so it keeps its claim
	case failure == nil && p.secret != nil:
		outcome.Redirect, outcome.Sealed = link("secret", id), req.seal(id, p.secret)
	case failure == nil && p.redirect != "":
		outcome.Redirect = p.redirect
	default: // it was refused or asks a question, and can be sent again
		outcome = store.Submission{}
	}
	err := req.Store.Update(req.ctx, func(tx *store.Tx) error {
		*tx.Submission(id) = outcome
		return nil
	})
	if err != nil {
		req.Log.WarnContext(req.ctx, "cannot record what became of a form", "error", err.Error())
		return p // a secret is then shown at once
	}
	if outcome.Sealed != nil {
		return &page{redirect: outcome.Redirect}
	}
	return p
}

// isRefusal reports whether an error is sure to have changed nothing.
func isRefusal(err error) bool {
	f, ok := errors.AsType[*fault.Error](err)
	return ok && f.Kind != fault.Unavailable
}
