// Package sheet reads and writes files of workspaces: CSV as spreadsheets save it, JSON Lines, and a JSON array.
// It holds one row at a time.
package sheet

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/transfer"
)

// MaxRowBytes leaves a row room in one request.
const MaxRowBytes = 200 << 10

// maxBuffered is how much of a file is read in search of one row's end.
const maxBuffered = 4 * MaxRowBytes

// Options give what cannot be detected from a file's contents.
type Options struct {
	Encoding string
	// Dates is "dmy" or "mdy", for those such as 01/02/2027.
	Dates string
}

// Line is one row of a file, with the faults that can be found without the catalog.
type Line struct {
	// Number is the line on which the row begins. Last is the one on which it ends, if a quoted cell runs on.
	Number, Last int
	// Item is its place in a JSON array, from 1, since one line may hold them all. It is 0 in other files.
	Item   int
	Row    transfer.Row
	Faults []fault.Detail
}

// Read yields the rows of a file from its start. After an error nothing more can be read.
func Read(file io.ReadSeeker, o Options) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		text, err := decode(file, o.Encoding)
		if err != nil {
			yield(Line{}, err)
			return
		}
		read := o.readCSV
		start, _ := text.Peek(text.Size()) // a short file is peeked whole
		switch {
		case bytes.HasPrefix(bytes.TrimSpace(start), []byte("{")):
			read = readJSONLines
		case arrayStart.Match(start):
			read = readJSONArray
		}
		if err := read(text, func(l Line) bool { return yield(checked(l), nil) }); err != nil {
			yield(Line{}, err)
		}
	}
}

func (l *Line) refuse(column, format string, args ...any) {
	l.Faults = append(l.Faults, fault.Detail{Path: column, Message: fmt.Sprintf(format, args...)})
}

func checked(l Line) Line {
	if data, _ := json.Marshal(l.Row); len(data) > MaxRowBytes { // its cells are JSON
		l.refuse("", "the row is %d bytes; the limit is %d", len(data), MaxRowBytes)
	}
	return l
}

// decode returns the file as UTF-8 with \n line ends. What is not of its encoding comes out as invalid UTF-8.
func decode(file io.ReadSeeker, name string) (*bufio.Reader, error) {
	enc, err := encodingOf(file, name)
	if err != nil {
		return nil, err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	var decoded io.Reader = file
	if enc != unicode.UTF8 {
		decoded = transform.NewReader(file, transform.Chain(enc.NewDecoder(), undecoded{}))
	}
	text := bufio.NewReaderSize(&lineEnds{Reader: decoded}, 64<<10)
	if r, _, err := text.ReadRune(); err == nil && r != '\ufeff' {
		return text, text.UnreadRune()
	}
	return text, nil
}

// undecoded turns each U+FFFD into invalid UTF-8. A decoder writes U+FFFD for bytes that it cannot read,
// and rows with such bytes must be refused.
type undecoded struct{ transform.NopResetter }

func (undecoded) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	written, read, err = encoding.UTF8Validator.Transform(dst, src, atEOF) // it copies whole characters
	copy(dst, bytes.ReplaceAll(dst[:written], []byte("\ufffd"), []byte("\xff\xff\xff")))
	return written, read, err
}

// encodingOf detects the encoding from the file's start. If that is plain ASCII, it uses the first lines that are not.
func encodingOf(file io.ReadSeeker, name string) (encoding.Encoding, error) {
	if name != "" {
		enc, err := htmlindex.Get(name)
		if err != nil {
			return nil, fmt.Errorf("%q is not an encoding such as windows-1251 or shift_jis", name)
		}
		return enc, nil
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, fmt.Errorf("it is read twice, so it must be a file and not a pipe: %w", err)
	}
	var sample []byte
	words := bufio.NewScanner(file)
	words.Buffer(nil, 16*MaxRowBytes)
	words.Split(bufio.ScanWords)
	for first := true; len(sample) < 64<<10 && words.Scan(); first = false {
		if first || bytes.ContainsFunc(words.Bytes(), func(r rune) bool { return r >= utf8.RuneSelf }) {
			sample = append(append(sample, words.Bytes()...), ' ')
		}
	}
	if bytes.HasPrefix(sample, []byte("PK\x03\x04")) || bytes.HasPrefix(sample, []byte("\xd0\xcf\x11\xe0")) {
		return nil, errors.New("it is a spreadsheet's own file; save it as CSV")
	}
	if enc := catalogfile.EncodingOf(sample); enc != nil {
		return enc, nil
	}
	return nil, errors.New("it is not UTF-8; save it as that, or name its encoding, as in --encoding windows-1251")
}

// lineEnds turns \r\n and \r into \n, and drops the end-of-file mark of old Windows tools.
type lineEnds struct {
	io.Reader
	afterReturn bool
}

func (r *lineEnds) Read(p []byte) (kept int, err error) {
	n, err := r.Reader.Read(p)
	for _, b := range p[:n] {
		skip := b == '\n' && r.afterReturn || b == '\x1a'
		r.afterReturn = b == '\r'
		if r.afterReturn {
			b = '\n'
		}
		if !skip {
			p[kept] = b
			kept++
		}
	}
	return kept, err
}

const garbled = "holds bytes that are not of the file's encoding; save it as UTF-8, or give --encoding"
