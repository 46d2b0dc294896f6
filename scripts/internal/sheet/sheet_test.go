package sheet

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/shared/ops/transfer"
)

func TestMain(m *testing.M) {
	// Seeded, unless -rapid.seed says otherwise.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "2000", "rapid.nofailfile": "true"} {
		err := flag.Set(name, value)
		if err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// describe has a line for each row of a file: its place, and its cells or first fault.
func describe(file string) (lines []string) {
	for l, err := range Read(strings.NewReader(file), Options{}) {
		switch {
		case err != nil:
			lines = append(lines, err.Error())
		case l.Faults != nil:
			lines = append(lines, fmt.Sprint(l.Number, " ", l.Faults[0]))
		default:
			row, _ := json.Marshal(l.Row)
			lines = append(lines, fmt.Sprint(l.Number, " ", string(row)))
		}
	}
	return lines
}

// expect holds the start of each line that describes a file to what is wanted.
func expect(t *testing.T, file string, want ...string) {
	t.Helper()
	got := describe(file)
	same := len(got) == len(want)
	for i := 0; same && i < len(want); i++ {
		same = strings.HasPrefix(got[i], want[i])
	}
	if !same {
		t.Errorf("%.80q is read as %d lines, %.200q; want %q", file, len(got), got[:min(len(got), 6)], want[:min(len(want), 6)])
	}
}

func TestAnUnclosedQuoteCostsOneRow(t *testing.T) {
	for _, padding := range []int{0, 2000} { // the second is past what is held of one row
		file := "id,name\nw1,a\nw2,\"b\n"
		want := []string{`2 {"id":"w1"`, "3 has a stray"}
		for i := 3; i <= 1000; i++ {
			file += fmt.Sprintf("w%d,c%s\n", i, strings.Repeat("c", padding))
			want = append(want, fmt.Sprintf(`%d {"id":"w%d"`, i+1, i))
		}
		expect(t, file, want...)
	}
	expect(t, "id,name\n\na,\"A\n\nb,\"B\nc,\"two\n\nlines\"\nd,\"D",
		"3 has a stray", "5 has a stray", `6 {"id":"c","name":"two\n\nlines"}`, "9 has a stray")
}

func TestRowsBetweenTwoStrayQuotesAreNotTakenForACell(t *testing.T) {
	expect(t, "id,name\na,\"A\nb,B\nc,12\"\nd,D\n", "2 has a quoted cell that holds whole rows", `5 {"id":"d"`)
	expect(t, "id,name,plan\na,\"A,x\nb,12\",y\n", "2 has a quoted cell that holds whole rows")
	expect(t, "id,name\na,\"Acme\nParis, France\"\n", `2 {"id":"a","name":"Acme\nParis, France"}`)
}

func TestAJSONArray(t *testing.T) {
	expect(t, " [ ] ")
	expect(t, "\ufeff[\r\n {\r\n  \"id\": \"a\"\r\n },\r\n 7, null,\r\n {\"id\": \"\xff\u00e9\"}\r\n]\r\n",
		`2 {"id":"a"}`, "5 is not a JSON object", "5 is not a JSON object", "6 holds bytes")
	expect(t, "[Draft]\nid\na", `3 {"id":"a"}`)
	for rest, why := range map[string]string{
		",\n{\n\"id\": b}\n]": "line 3: row 2: invalid character 'b'",
		"\n{\"id\": \"b\"}]":  "line 2: row 2: expected comma",
		",\n]":                "line 2: row 2: invalid character ']'",
		",\n{\"id\":":         "line 2: row 2: the file ends inside",
		"\n":                  "line 2: row 2: the file ends inside",
		"]\n[]":               "line 2: there is more after the array",
		`,{"id": "` + strings.Repeat("x", 5*MaxRowBytes): "line 1: row 2: the row is over",
	} {
		expect(t, `[{"id": "a"}`+rest, `1 {"id":"a"}`, why)
	}
	long := describe("[" + strings.Repeat("{\"name\": \""+strings.Repeat("x", 100)+"\"},\n", 20000) + "{}]")
	if last := long[len(long)-1]; last != "20001 {}" {
		t.Errorf("a long array ends with %q", last)
	}
}

func TestADecimalCommaInAnAttribute(t *testing.T) {
	for cell, value := range map[string]string{
		"1200,5": "1200.5", "-0,125": "-0.125", "1,00": "1", "1.200,50": "1200.5", "1 200,5": "1200.5",
		`"""1,5"""`: `"1,5"`, "1,2,3": `"1,2,3"`, "007,5": `"007,5"`,
	} {
		expect(t, "id;attribute:n\na;"+cell, `2 {"attribute:n":`+value+",")
	}
	for _, file := range []string{"id;attribute:n\na;1,234", "id;attribute:n\na;-1,234", "id\tattribute:n\na\t1200,5"} {
		expect(t, file, "2 attribute:n: ")
	}
	expect(t, "id;attribute:n\na;12345678901234567890,5", "2 attribute:n: ")
	expect(t, "id,attribute:n\na,\"1200,5\"", `2 {"attribute:n":"1200,5",`)
}

func TestAFormattedNumberInAnAttributeIsNotTakenForText(t *testing.T) {
	expect(t, "id,attribute:n\na,\"1,200.5\"\nb,1.2005E+03\nc,12E45", "2 attribute:n: ", "3 attribute:n: ", `4 {"attribute:n":"12E45"`)
}

func TestOffsetsAsDatabasesWriteThem(t *testing.T) {
	for cell, want := range map[string]string{
		"2024-03-09 10:00:00.5+00": "2024-03-09 10:00:00.5+00:00", "2024-03-09 10:00:00 -0530": "2024-03-09 10:00:00-05:30",
		"2024-03-09T10:00:00+01:00": "2024-03-09T10:00:00+01:00", "2024-03-09": "2024-03-09",
	} {
		expect(t, "id,created_at\na,"+cell, `2 {"created_at":"`+want+`"`)
	}
}

func TestAReplacementCharacterIsTextAndABadByteIsNot(t *testing.T) {
	expect(t, "id,name\na,\ufffd\u00e9\nb,\xff", "2 {\"id\":\"a\",\"name\":\"\ufffd\u00e9\"}", "3 name: holds bytes")
	expect(t, "{\"name\": \"\ufffd\u00e9\"}\n{\"name\": \"\xff\"}", "1 {", "2 holds bytes")
	expect(t, "\xff\xfei\x00d\x00\n\x00a\x00\n\x00\x00\xd8b\x00", `2 {"id":"a"}`, "3 id: holds bytes") // half a pair of UTF-16
}

func TestAnyTextIsReadAsItWasWritten(t *testing.T) {
	pieces := []string{
		"1", "00", ",", ".", "E+11", "'", `"`, "=", "-", " ", "\t", "\r", "\n", `\r`, `\`, "\x1a", "\x00", "\ufffd", "\u00a0",
		"TRUE", "null", "[", "]", ";", "<", "é",
	}
	text := rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 1, 5), func(s []string) string { return strings.Join(s, "") })
	rapid.Check(t, func(t *rapid.T) {
		want := map[string]any{"id": "a"}
		for _, column := range []string{"account", "name", "override:x", "override_note:x", "attribute:" + text.Draw(t, "heading")} {
			want[column] = text.Draw(t, "cell")
		}
		var file bytes.Buffer
		row, _ := json.Marshal(want)
		if err := WriteCSV(&file, bytes.NewReader(row)); err != nil {
			t.Fatal(err)
		}
		var rows []transfer.Row
		for l, err := range Read(bytes.NewReader(file.Bytes()), Options{}) {
			if err != nil || l.Faults != nil {
				t.Fatalf("%q is refused: %v %v", file.String(), err, l.Faults)
			}
			rows = append(rows, l.Row)
		}
		var got []map[string]any
		data, _ := json.Marshal(rows)
		if json.Unmarshal(data, &got) != nil || !reflect.DeepEqual(got, []map[string]any{want}) {
			t.Fatalf("%q is read as %s, want %s", file.String(), data, row)
		}
	})
}
