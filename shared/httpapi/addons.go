package httpapi

import (
	"encoding/json"
	"fmt"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// MaxUnits is the most units of one add-on that a request may name.
const MaxUnits = 999_999

// Units is an add-on in a request: its key, or an object with key and quantity.
type Units struct {
	Key      string `json:"key"`
	Quantity int64  `json:"quantity"`
}

// Schema implements huma.SchemaProvider.
func (Units) Schema(huma.Registry) *huma.Schema {
	s := &huma.Schema{OneOf: []*huma.Schema{{Type: huma.TypeString}, {
		Type: huma.TypeObject, Required: []string{"key"}, AdditionalProperties: false,
		Properties: map[string]*huma.Schema{"key": {Type: huma.TypeString}, "quantity": {Type: huma.TypeInteger}},
	}}}
	s.PrecomputeMessages()
	return s
}

// UnmarshalJSON reads either form. The quantity is 1 unless it is given.
func (u *Units) UnmarshalJSON(data []byte) error {
	u.Quantity = 1
	if data[0] == '"' {
		return json.Unmarshal(data, &u.Key)
	}
	type plain Units
	return json.Unmarshal(data, (*plain)(u))
}

// Quantities checks a request's add-ons against the catalog, and returns them by key.
func Quantities(c *catalog.Catalog, addons []Units) (map[string]int64, error) {
	quantities := make(map[string]int64, len(addons))
	for i, u := range addons {
		path := fmt.Sprintf("addons[%d]", i)
		switch _, err := c.FindPack(u.Key); {
		case err != nil:
			return nil, err
		case quantities[u.Key] > 0:
			return nil, fault.Field(path, "names %q again; give it a quantity instead", u.Key)
		case u.Quantity < 1 || u.Quantity > MaxUnits:
			return nil, fault.Field(path+".quantity", "%d is out of range: use 1 to %d", u.Quantity, MaxUnits)
		}
		quantities[u.Key] = u.Quantity
	}
	return quantities, nil
}
