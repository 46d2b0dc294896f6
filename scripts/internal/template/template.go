// Package template reads template.yaml, so that tests can hold the code to it.
package template

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"go.yaml.in/yaml/v3"
)

// Template is the part of template.yaml that the code must agree with. A
// reference, such as !Ref Table, reads as the text after its tag.
type Template struct {
	// Root is the directory of template.yaml.
	Root  string
	Table Table
	// Functions are named as their folders are.
	Functions map[string]*Function
	// Defaults holds each parameter's default, by its name.
	Defaults map[string]string
}

// Table is the table's properties.
type Table struct {
	KeySchema []KeyPart `yaml:"KeySchema"`
	Indexes   []struct {
		Name       string            `yaml:"IndexName"`
		KeySchema  []KeyPart         `yaml:"KeySchema"`
		Projection map[string]string `yaml:"Projection"`
	} `yaml:"GlobalSecondaryIndexes"`
	TTL map[string]string `yaml:"TimeToLiveSpecification"`
}

// KeyPart is one attribute of a key.
type KeyPart struct {
	Name string `yaml:"AttributeName"`
	Type string `yaml:"KeyType"`
}

// Function is one Lambda.
type Function struct {
	ID      string // the logical ID
	Timeout time.Duration
	Env     map[string]string
	Routes  []Route
	Grants  []Permission
}

// Route is an HTTP API route. The default route has neither method nor path.
type Route struct {
	Method string `yaml:"Method"`
	Path   string `yaml:"Path"`
}

// Permission is an IAM action on a resource.
type Permission struct{ Action, Resource string }

type lambdaProperties struct {
	Timeout     int `yaml:"Timeout"`
	Environment struct {
		Variables map[string]string `yaml:"Variables"`
	} `yaml:"Environment"`
	Policies []map[string][]any `yaml:"Policies"`
	Events   map[string]struct {
		Type  string `yaml:"Type"`
		Route Route  `yaml:"Properties"`
	} `yaml:"Events"`
}

type document struct {
	Parameters map[string]struct {
		Default string `yaml:"Default"`
	} `yaml:"Parameters"`
	Globals   map[string]lambdaProperties `yaml:"Globals"`
	Resources map[string]struct {
		Type       string    `yaml:"Type"`
		Properties yaml.Node `yaml:"Properties"`
	} `yaml:"Resources"`
}

// A test may change directory before it asks for the template.
var startDir, errStartDir = os.Getwd()

// Load reads the template.yaml in or above the directory in which the process began.
var Load = sync.OnceValues(func() (*Template, error) {
	dir, err := startDir, errStartDir
	for ; err == nil; dir = filepath.Dir(dir) {
		if data, err := os.ReadFile(filepath.Join(dir, "template.yaml")); err == nil {
			return parse(dir, data)
		}
		if dir == filepath.Dir(dir) {
			return nil, errors.New("there is no template.yaml here or above")
		}
	}
	return nil, err
})

func parse(root string, data []byte) (*Template, error) {
	var doc document
	var tree yaml.Node
	err := yaml.Unmarshal(data, &tree)
	if err == nil {
		takeFirstBranches(&tree)
		err = tree.Decode(&doc)
	}
	if err != nil {
		return nil, fmt.Errorf("template.yaml: %w", err)
	}
	t := &Template{Root: root, Functions: map[string]*Function{}, Defaults: map[string]string{}}
	for name, p := range doc.Parameters {
		t.Defaults[name] = p.Default
	}
	for id, r := range doc.Resources {
		var err error
		switch r.Type {
		case "AWS::DynamoDB::Table":
			err = r.Properties.Decode(&t.Table)
		case "AWS::Serverless::Function":
			var own lambdaProperties
			err = r.Properties.Decode(&own)
			t.Functions[strings.ToLower(strings.TrimSuffix(id, "Function"))] = function(id, doc.Globals["Function"], own)
		}
		if err != nil {
			return nil, fmt.Errorf("template.yaml: %s: %w", id, err)
		}
	}
	return t, nil
}

// takeFirstBranches reads the template as if each of its conditions held.
func takeFirstBranches(n *yaml.Node) {
	if n.Tag == "!If" && len(n.Content) == 3 {
		*n = *n.Content[1]
	}
	for _, child := range n.Content {
		takeFirstBranches(child)
	}
}

func function(id string, global, own lambdaProperties) *Function {
	f := &Function{ID: id, Timeout: time.Duration(own.Timeout) * time.Second, Env: map[string]string{}}
	for _, p := range []lambdaProperties{global, own} {
		for name, value := range p.Environment.Variables {
			f.Env[name] = value
		}
	}
	for _, e := range own.Events {
		if e.Type == "HttpApi" {
			f.Routes = append(f.Routes, e.Route)
		}
	}
	for _, policy := range own.Policies {
		for _, statement := range policy["Statement"] {
			s, _ := statement.(map[string]any)
			for _, action := range texts(s["Action"]) {
				for _, resource := range texts(s["Resource"]) {
					f.Grants = append(f.Grants, Permission{action, resource})
				}
			}
		}
	}
	return f
}

func texts(v any) (all []string) {
	list, ok := v.([]any)
	if !ok {
		list = []any{v}
	}
	for _, item := range list {
		all = append(all, fmt.Sprint(item))
	}
	return all
}

// Target returns the function to which API Gateway sends a request: that of a
// full match, else of a greedy one, else of the default route.
func (t *Template) Target(method, path string) (name string) {
	best := 0
	for candidate, f := range t.Functions {
		for _, r := range f.Routes {
			if rank := r.rank(method, path); rank > best {
				name, best = candidate, rank
			}
		}
	}
	return name
}

// Matches reports whether the route takes a request that no better one does.
func (r Route) Matches(method, path string) bool { return r.rank(method, path) > 0 }

func (r Route) rank(method, path string) int {
	prefix, greedy := strings.CutSuffix(r.Path, "{proxy+}")
	switch {
	case r.Path == "":
		return 1
	case r.Method != "ANY" && r.Method != method:
	case greedy && strings.HasPrefix(path, prefix) && path != prefix:
		return 2
	case slices.EqualFunc(strings.Split(r.Path, "/"), strings.Split(path, "/"), func(want, got string) bool {
		return want == got || strings.HasPrefix(want, "{") && got != ""
	}):
		return 3
	}
	return 0
}
