package console

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/json"

	"github.com/plangate/plangate/shared/store"
)

// secret is a new key or signing secret. It waits, encrypted, for the one page that shows it, so that page is never a form's answer.
type secret struct{ Title, Lead, Text, Section string }

func (s *secret) page() *page {
	return &page{Template: "secret", Title: s.Title, Section: s.Section, Data: data{"Secret": s}, secret: s}
}

// cipher returns that of one submission. Its key comes from the session's cookie, which the table does not have.
func (req *request) cipher(id string) cipher.AEAD {
	key := sha256.Sum256([]byte("secret " + req.secret + " " + id))
	block, _ := aes.NewCipher(key[:])              // the key has a valid length
	aead, _ := cipher.NewGCMWithRandomNonce(block) // and the block is AES
	return aead
}

func (req *request) seal(id string, s *secret) []byte {
	text, _ := json.Marshal(s) // it is only text
	return req.cipher(id).Seal(nil, nil, text, nil)
}

// secretView shows a secret, and forgets it.
func secretView(req *request) (*page, error) {
	id := req.r.PathValue("submission")
	if err := checkID("submission", id); err != nil {
		return nil, err
	}
	var shown *secret
	err := req.Store.Update(req.ctx, func(tx *store.Tx) error {
		s := tx.Submission(id)
		text, err := req.cipher(id).Open(nil, nil, s.Sealed, nil)
		if err == nil {
			s.Sealed = nil
			return json.Unmarshal(text, &shown)
		}
		return nil
	})
	if shown != nil { // even if forgetting it failed, since that may have landed
		return shown.page(), nil
	}
	return &page{Template: "secret", Title: "It has been shown", Section: "none"}, err
}
