package catalogfile

import (
	"cmp"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// EncodingOf detects the encoding of a user's file from a sample. It returns nil for an encoding such as
// Windows-1251, which cannot be distinguished from similar ones.
func EncodingOf(sample []byte) encoding.Encoding {
	enc := cmp.Or(detectEncoding(sample), unicode.UTF8)
	if enc == charmap.Windows1252 && foreignWord(sample) >= 0 {
		return nil
	}
	return enc
}
