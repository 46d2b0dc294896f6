package store

import (
	"time"

	"github.com/plangate/plangate/shared/auth"
)

// Submission is what became of one sending of a console form. It lets a repeat get the same outcome without acting again.
type Submission struct {
	// Owner names the request that acts. It has until Deadline, by the real clock.
	Owner    string    `json:"owner,omitempty"`
	Deadline time.Time `json:"deadline,omitzero"`
	// Redirect is where the browser was sent, once the form has acted.
	Redirect string `json:"redirect,omitempty"`
	// Sealed is a secret that waits to be shown, encrypted under the session's cookie.
	Sealed []byte `json:"sealed,omitempty"`
}

// Submission returns what became of a form, which is blank if it has not been sent. It lasts as long as a session can.
func (tx *Tx) Submission(id string) *Submission {
	return loadFor[Submission](tx, key{"FORM#" + id, only}, "form", auth.SessionLife)
}
