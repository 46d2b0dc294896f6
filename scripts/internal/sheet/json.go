package sheet

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"unicode/utf8"
)

// arrayStart tells a JSON array from a title such as [Draft].
var arrayStart = regexp.MustCompile(`^\s*\[\s*[{}\[\]"]`)

var newline = []byte("\n")

// readObject reads the row from JSON, or else gives a reason to refuse it.
func (l *Line) readObject(data []byte, otherwise string) {
	switch {
	case !utf8.Valid(data):
		l.refuse("", garbled)
	case json.Unmarshal(data, &l.Row) != nil || l.Row == nil:
		l.refuse("", "%s", otherwise)
	}
}

func readJSONLines(text *bufio.Reader, yield func(Line) bool) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxBuffered)
	n := 1
	for ; lines.Scan(); n++ {
		data := bytes.TrimSpace(lines.Bytes())
		if len(data) == 0 {
			continue
		}
		l := Line{Number: n}
		l.readObject(data, "is not a JSON object on a line of its own")
		if !yield(l) {
			return nil
		}
	}
	if lines.Err() != nil {
		return fmt.Errorf("line %d: %w", n, lines.Err())
	}
	return nil
}

// readJSONArray stops at bad syntax, since nothing then says where the next row begins.
func readJSONArray(text *bufio.Reader, yield func(Line) bool) error {
	a := &array{text: text, line: 1}
	a.decoder = json.NewDecoder(a)
	_, err := a.decoder.Token() // the opening bracket
	if err != nil {
		return err
	}
	item := 1
	for ; a.decoder.More(); item++ {
		var data json.RawMessage
		err = a.decoder.Decode(&data)
		if err != nil {
			return a.failure(item, err)
		}
		a.advance()
		l := Line{Number: a.line - bytes.Count(data, newline), Item: item}
		l.readObject(data, "is not a JSON object")
		if !yield(l) {
			return nil
		}
	}
	_, err = a.decoder.Token() // the closing bracket
	if err != nil {
		return a.failure(item, err)
	}
	_, err = a.decoder.Token()
	if !errors.Is(err, io.EOF) {
		a.advance()
		return fmt.Errorf("line %d: there is more after the array", a.line)
	}
	return nil
}

// array feeds a decoder, and knows which line it has come to.
type array struct {
	text    io.Reader
	decoder *json.Decoder
	// ahead is what the decoder has been given from an offset on, and line is the line of that offset.
	ahead  []byte
	offset int64
	line   int
}

func (a *array) Read(p []byte) (int, error) {
	if len(a.ahead) > maxBuffered {
		return 0, fmt.Errorf("the row is over the limit of %d bytes", MaxRowBytes)
	}
	n, err := a.text.Read(p)
	a.ahead = append(a.ahead, p[:n]...)
	return n, err
}

// advance drops what the decoder has finished with.
func (a *array) advance() {
	done := a.decoder.InputOffset() - a.offset
	a.line += bytes.Count(a.ahead[:done], newline)
	a.ahead = a.ahead[done:]
	a.offset += done
}

// failure says where the decoder failed. Its own offset counts only the bytes of values, so the row is parsed again.
func (a *array) failure(item int, err error) error {
	a.advance()
	at := len(a.ahead) - len(bytes.TrimLeft(a.ahead, " \t\n"))
	again, broken := errors.AsType[*json.SyntaxError](json.Unmarshal(a.ahead, new(json.RawMessage)))
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("the file ends inside the array")
	case broken && again.Error() == err.Error():
		at = int(again.Offset) - 1
	}
	return fmt.Errorf("line %d: row %d: %w", a.line+bytes.Count(a.ahead[:at], newline), item, err)
}
