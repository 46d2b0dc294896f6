package sso

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAnAttemptLastsTenMinutes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := NewAttempt("/console/keys")
		time.Sleep(AttemptLife)
		if err := a.check(a.State()); err != nil {
			t.Errorf("at its end: %v", err)
		}
		time.Sleep(time.Second)
		if a.check(a.State()) == nil {
			t.Error("it is accepted after its end")
		}
		if renewed := Attempt(strings.Replace(string(a), "began=2000", "began=2001", 1)); renewed == a || renewed.check(a.State()) == nil {
			t.Error("its start can be moved")
		}
	})
}

func TestAnAttemptsValuesAreItsOwn(t *testing.T) {
	seen := map[string]bool{}
	for _, a := range []Attempt{NewAttempt(""), NewAttempt("")} {
		seen[a.State()], seen[a.nonce()], seen[a.verifier()] = true, true, true
	}
	if len(seen) != 6 {
		t.Errorf("two attempts have %d distinct values, want 6", len(seen))
	}
	if none := Attempt(""); none.HasState(none.State()) {
		t.Error("a browser with no cookie has a state")
	}
}
