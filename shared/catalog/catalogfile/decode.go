package catalogfile

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/parse"
)

// decoder fills a Document from a tree. Unlike a library's decoder it carries
// on after a fault, and records the line of every path for validation.
type decoder struct {
	*report
	// configs are the keys of the config features, whose cells are read as values.
	configs map[string]bool
	// inConfig is set within such a feature, and within an entry for one.
	inConfig bool
	// inOverage is set within the overage of one feature.
	inOverage bool
}

func (d decoder) value(n *node, v reflect.Value, path string, tag reflect.StructTag) {
	if n.kind == nullNode {
		return
	}
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	switch target := v.Addr().Interface().(type) {
	case *json.RawMessage:
		*target, _ = json.Marshal(d.plain(n, path, 0)) // plain returns only what JSON can hold
		return
	case *catalog.Cell:
		d.cell(n, target, path)
		return
	case *catalog.FeatureSpec:
		d.inConfig = isConfig(n)
	case *catalog.Overage:
		d.inOverage = true
	case *time.Time:
		d.scalar(n, v, path, tag)
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		d.record(n, v, path)
	case reflect.Map:
		d.table(n, v, path)
	case reflect.Slice:
		d.list(n, v, path, tag)
	default:
		d.scalar(n, v, path, tag)
	}
}

func (d decoder) expect(n *node, kind nodeKind, path string) bool {
	if n.kind != kind {
		d.unreadable(n.line, path, "expected %s, found %s", kind, n.kind)
	}
	return n.kind == kind
}

// entries calls visit for each entry of a mapping, refusing repeats.
func (d decoder) entries(n *node, path string, fold bool, visit func(name, path string, f field)) {
	if !d.expect(n, mapNode, path) {
		return
	}
	seen := make(map[string]int, len(n.fields))
	for _, f := range n.fields {
		name := f.name
		if fold {
			name = strings.ToLower(strings.TrimSpace(name))
		}
		at := strings.TrimPrefix(path+"."+fault.Clip(name), ".")
		if first, twice := seen[name]; twice {
			d.addAt(f.line, at, "duplicate key; it is also on line %d", first)
			continue
		}
		seen[name] = f.line
		d.lines[at] = f.line
		visit(name, at, f)
	}
}

// lastDigits matches what YAML takes for a second field in {per: 1,000}.
var lastDigits = regexp.MustCompile(`^\d{3}$`)

func (d decoder) record(n *node, v reflect.Value, path string) {
	known := fieldsOf(v.Type())
	given := map[string]bool{}
	d.entries(n, path, true, func(name, at string, f field) {
		sf, ok := known.byName[name]
		if !ok && lastDigits.MatchString(name) {
			d.addAt(f.line, at, `unknown field; between braces a comma ends a value, so write a number as 1000 or "1,000"`)
			return
		}
		if !ok {
			d.addAt(f.line, at, "unknown field%s", d.suggest(name, maps.Keys(known.byName)))
			return
		}
		if f.value.blank && hasDefault(sf) {
			d.unreadable(f.line, at, "is blank; give it a value, or remove the line to take the default")
		}
		given[name] = f.value.kind != nullNode
		d.value(f.value, v.FieldByIndex(sf.Index), at, sf.Tag)
	})
	for _, name := range known.required {
		if n.kind == mapNode && !given[name] {
			d.unreadable(n.line, path+"."+name, "is required")
		}
	}
}

// hasDefault reports whether an omitted field has a default other than its zero value. A blank is refused for such
// a field: its author may mean 0 or no, while the default means everyone or for ever.
func hasDefault(sf reflect.StructField) bool {
	absentIsNone := sf.Type == reflect.TypeFor[*catalog.Sale]() || sf.Type == reflect.TypeFor[*catalog.Rollover]()
	isPointer := sf.Type.Kind() == reflect.Pointer && !absentIsNone
	return isPointer || sf.Type == reflect.TypeFor[time.Time]() || sf.Tag.Get("enum") != ""
}

func (d decoder) table(n *node, v reflect.Value, path string) {
	v.Set(reflect.MakeMap(v.Type()))
	d.entries(n, path, true, func(name, at string, f field) {
		if f.value.kind == nullNode {
			d.unreadable(f.line, at, "has no value")
			return
		}
		item := reflect.New(v.Type().Elem()).Elem()
		d.inConfig = d.configs[name]
		d.value(f.value, item, at, "")
		v.SetMapIndex(reflect.ValueOf(name), item)
	})
}

func (d decoder) list(n *node, v reflect.Value, path string, tag reflect.StructTag) {
	if single := n.kind == textNode || n.kind == literalNode; single && v.Type().Elem().Kind() == reflect.String {
		if strings.Contains(n.text, ",") {
			d.unreadable(n.line, path, "expected a list; write [a, b], with quotes around an entry that holds a comma")
			return
		}
		n = &node{kind: listNode, line: n.line, items: []*node{n}}
	}
	if !d.expect(n, listNode, path) {
		return
	}
	v.Set(reflect.MakeSlice(v.Type(), len(n.items), len(n.items)))
	for i, item := range n.items {
		at := path + "[" + strconv.Itoa(i) + "]"
		d.lines[at] = item.line
		if item.kind == nullNode {
			d.unreadable(item.line, at, "is empty")
		}
		d.value(item, v.Index(i), at, tag)
	}
}

var likeMoney = regexp.MustCompile(`^[\d,]+\.\d\d$`)

func (d decoder) scalar(n *node, v reflect.Value, path string, tag reflect.StructTag) {
	if n.kind != textNode && !d.expect(n, literalNode, path) {
		return
	}
	s := strings.TrimSpace(n.text)
	var err error
	switch target := v.Addr().Interface().(type) {
	case *string:
		if tag.Get("verbatim") != "" {
			s = n.text
		}
		*target, err = d.word(s, tag)
	case *bool:
		var ok bool
		*target, ok = parse.Bool(s)
		if !ok {
			err = fmt.Errorf("%q is not true or false", fault.Clip(s))
		}
	case *int, *int64:
		var i int64
		i, err = parse.Int(s)
		v.SetInt(i)
		if d.inOverage && strings.HasSuffix(path, "cents") && likeMoney.MatchString(s) {
			err = fmt.Errorf("%s looks like money, but this is in cents; write it as a whole number, such as 1250 for 12.50", fault.Clip(s))
		}
	case *float64:
		*target, err = parse.Float(s)
	case *time.Time:
		*target, err = parse.Time(s)
	}
	if err != nil {
		d.unreadable(n.line, path, "%v", err)
	}
}

func (d decoder) word(s string, tag reflect.StructTag) (string, error) {
	enum := tag.Get("enum")
	if enum != "" || tag.Get("key") != "" {
		s = strings.ToLower(s)
	}
	if values := strings.Split(enum, ","); enum != "" && !slices.Contains(values, s) {
		return s, fmt.Errorf("%q is not one of %s%s", fault.Clip(s), strings.Join(values, ", "), d.suggest(s, slices.Values(values)))
	}
	return s, nil
}

// plain converts a free-form value, such as a variant's.
func (d decoder) plain(n *node, path string, depth int) any {
	if depth > maxDepth { // aliases can nest deeper than the text does
		d.unreadable(n.line, path, "%s", tooDeep(n.line).message)
		return nil
	}
	switch n.kind {
	case textNode:
		return n.text
	case literalNode:
		if b, ok := parse.Bool(n.text); ok {
			return b
		}
		if json.Valid([]byte(n.text)) {
			return json.Number(n.text)
		}
		f, err := parse.Float(strings.ReplaceAll(n.text, "_", ""))
		if err != nil {
			d.unreadable(n.line, path, "%v; put quotes around it if it is text", err)
		}
		return f
	case listNode:
		items := make([]any, len(n.items))
		for i, item := range n.items {
			items[i] = d.plain(item, path, depth+1)
		}
		return items
	case mapNode:
		fields := map[string]any{}
		d.entries(n, path, false, func(name, at string, f field) { fields[name] = d.plain(f.value, at, depth+1) })
		return fields
	default:
		return nil
	}
}

type structFields struct {
	byName   map[string]reflect.StructField
	required []string
}

var structFieldCache sync.Map

// fieldsOf indexes a struct by JSON name. A field that is always written is
// required, except a boolean, for which absent means false.
func fieldsOf(t reflect.Type) *structFields {
	if cached, ok := structFieldCache.Load(t); ok {
		return cached.(*structFields)
	}
	fields := &structFields{byName: map[string]reflect.StructField{}}
	for sf := range t.Fields() {
		name, _, optional := strings.Cut(sf.Tag.Get("json"), ",")
		fields.byName[name] = sf
		if !optional && sf.Type.Kind() != reflect.Bool {
			fields.required = append(fields.required, name)
		}
	}
	structFieldCache.Store(t, fields)
	return fields
}
