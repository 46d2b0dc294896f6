package catalogfile

import (
	"bytes"
	"cmp"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// readText turns a file, as editors save it, into UTF-8 with \n line ends.
func readText(data []byte) ([]byte, *syntaxError) {
	if enc := detectEncoding(data); enc != nil {
		if at := foreignWord(data); enc == charmap.Windows1252 && at >= 0 {
			return nil, &syntaxError{lineAt(data, at), "the file is in an encoding such as Windows-1251, and not UTF-8; save it as UTF-8"}
		}
		decoded, err := enc.NewDecoder().Bytes(data)
		if i := bytes.IndexRune(decoded, utf8.RuneError); err != nil || i >= 0 {
			return nil, &syntaxError{lineAt(decoded, max(i, 0)), "the file is not UTF-8, UTF-16 or Windows-1252; save it as UTF-8"}
		}
		data = decoded
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	data = bytes.TrimRight(data, "\x1a") // the end-of-file mark of old Windows tools
	data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	if i := bytes.IndexFunc(data, func(r rune) bool { return r < ' ' && r != '\n' && r != '\t' }); i >= 0 {
		return nil, &syntaxError{lineAt(data, i), fmt.Sprintf("control character %#02x: this is not a text file", data[i])}
	}
	return data, nil
}

// saveAs returns text with the encoding, byte order mark and line ends of a file that readText has read.
func saveAs(file, text []byte) (out []byte, err error) {
	enc := cmp.Or(detectEncoding(file), encoding.Nop)
	if file, err = enc.NewDecoder().Bytes(file); err != nil {
		return nil, err
	}
	if bytes.Contains(file, []byte("\r\n")) {
		text = bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))
	}
	if bytes.HasPrefix(file, []byte("\ufeff")) {
		text = append([]byte("\ufeff"), text...)
	}
	return enc.NewEncoder().Bytes(text)
}

// detectEncoding returns nil for UTF-8.
func detectEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), len(data) > 1 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		return nil
	case hasMultibyteUTF8(data):
		// Part UTF-8, part not: any one reading would garble the other part, so
		// let the decoder find the line to report.
		return unicode.UTF8
	default:
		return charmap.Windows1252
	}
}

// foreignWord returns the end of the first word that seems to be in a non-Latin alphabet, or -1. In Windows-1252
// the bytes from 0xC0 are accented letters. No Western language has four of those in a row, or a word made of
// three.
func foreignWord(data []byte) int {
	isLatin := func(i int) bool { return i >= 0 && i < len(data) && 'a' <= data[i]|0x20 && data[i]|0x20 <= 'z' }
	run := 0
	for i, b := range data {
		if run++; b < 0xC0 {
			run = 0
		}
		if run > 3 || run == 3 && !isLatin(i-run) && !isLatin(i+1) {
			return i
		}
	}
	return -1
}

func hasMultibyteUTF8(data []byte) bool {
	return bytes.ContainsFunc(data, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError })
}

func lineAt(data []byte, offset int) int {
	return 1 + bytes.Count(data[:min(offset, len(data))], []byte("\n"))
}
