package httpapi

import (
	"encoding/json"
	"fmt"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// Seats is the number of seats in a request. 0 stands for none given.
type Seats int64

// Schema implements huma.SchemaProvider.
func (Seats) Schema(huma.Registry) *huma.Schema {
	s := &huma.Schema{
		Type:        huma.TypeInteger,
		Minimum:     new(1.0),
		Maximum:     new(float64(catalog.MaxUnits)),
		Description: "The total to hold, on a plan that is sold by the seat",
	}
	s.PrecomputeMessages()
	return s
}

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

// Quantities checks a request's add-ons against the catalog, and returns them by
// key. least is the lowest quantity that the request may name.
func Quantities(c *catalog.Catalog, addons []Units, least int64) (map[string]int64, error) {
	quantities := make(map[string]int64, len(addons))
	for i, u := range addons {
		path := fmt.Sprintf("addons[%d]", i)
		_, twice := quantities[u.Key]
		switch _, err := c.FindAddon(u.Key); {
		case err != nil:
			return nil, err
		case twice:
			return nil, fault.Field(path, "names %q again; give it a quantity instead", u.Key)
		case u.Quantity < least || u.Quantity > catalog.MaxUnits:
			return nil, fault.Field(path+".quantity", "%d is out of range: use %d to %d", u.Quantity, least, catalog.MaxUnits)
		}
		quantities[u.Key] = u.Quantity
	}
	return quantities, nil
}
