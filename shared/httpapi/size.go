package httpapi

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/plangate/plangate/shared/fault"
)

const (
	// maxAnswerBytes is Lambda's 6 MB, less room for the headers.
	maxAnswerBytes = 6<<20 - 16<<10
	// maxPageBytes leaves room for what is around a list's items.
	maxPageBytes = maxAnswerBytes - 64<<10
)

// lambdaBytes returns what a body takes in a Lambda's answer: as a JSON string, or else as base64.
func lambdaBytes(body []byte) int {
	if !utf8.Valid(body) {
		return base64.StdEncoding.EncodedLen(len(body))
	}
	n := len(body)
	for _, r := range string(body) {
		switch {
		case r == '"', r == '\\', r == '\n', r == '\r', r == '\t':
			n++
		case r < ' ':
			n += len(`u0000`)
		case r == '\u2028', r == '\u2029':
			n += len(`\u2028`) - utf8.RuneLen(r)
		}
	}
	return n
}

// Fitting returns how many of the first n items fit in one answer. It is at least 1 if there are any.
func Fitting(n int, item func(i int) any) int {
	total := 0
	for i := range n {
		text, _ := json.Marshal(item(i)) // the same error comes up when the answer is encoded
		total += lambdaBytes(text) + len(",")
		if total > maxPageBytes {
			return max(i, 1)
		}
	}
	return n
}

// fit compresses an answer that Lambda would refuse, or else says why it cannot be sent.
func (x *exchange) fit(r *http.Request) error {
	const mostGrowth = len(`\u0000`)
	if x.body.Len()*mostGrowth <= maxAnswerBytes || lambdaBytes(x.body.Bytes()) <= maxAnswerBytes {
		return nil
	}
	advice := "accept gzip, as curl --compressed does"
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		_, _ = packer.Write(x.body.Bytes()) // into memory
		_ = packer.Close()
		advice = "ask for less"
		if lambdaBytes(packed.Bytes()) <= maxAnswerBytes {
			x.body = packed
			x.header.Set("Content-Encoding", "gzip")
			return nil
		}
	}
	outcome := "the answer is"
	if r.Method != http.MethodGet && x.status < http.StatusBadRequest {
		outcome = "the request was carried out, but its answer is"
	}
	x.header.Del("Content-Disposition")
	return fault.New(fault.TooLarge, "answer_too_large", "%s past Lambda's limit of 6 MB; %s", outcome, advice)
}
