package stripesync

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/fault"
)

// Features bought à la carte are listed in metadata, split into values of the length that Stripe allows. Checkout writes
// them on the subscription. A later change writes them on a new price, and the price's list takes precedence. That is
// because a pending update cannot change metadata, and the features must change only when the price does.
const (
	featuresKey      = "plangate_features_%d"
	maxMetadataValue = 500
	maxFeatureValues = 40
)

// Bundle is features bought à la carte, by the month.
type Bundle struct {
	Name, Currency string
	Cents          int64
	Features       []string
}

func featuresOf(m metadata) []string {
	if len(m) == 0 {
		return nil
	}
	var joined strings.Builder
	for n := range maxFeatureValues {
		joined.WriteString(m.text(fmt.Sprintf(featuresKey, n)))
	}
	if joined.Len() == 0 {
		return nil
	}
	return slices.Compact(slices.Sorted(strings.SplitSeq(joined.String(), ",")))
}

// Metadata returns the metadata of a subscription for a workspace, with any
// features bought à la carte. It refuses features that do not fit.
func Metadata(workspace string, features []string) (map[string]string, error) {
	m := map[string]string{workspaceKey: workspace}
	for part := range slices.Chunk([]byte(strings.Join(features, ",")), maxMetadataValue) {
		m[fmt.Sprintf(featuresKey, len(m)-1)] = string(part)
	}
	if len(m)-1 > maxFeatureValues {
		return nil, fault.Field("features", "their keys pass the %d characters that a subscription can hold", maxFeatureValues*maxMetadataValue)
	}
	return m, nil
}

// BundlePrice makes the price of a workspace's bundle.
func (c *Client) BundlePrice(ctx context.Context, workspace string, b *Bundle) (string, error) {
	m, err := Metadata(workspace, b.Features)
	if err != nil {
		return "", err
	}
	return c.createPrice(ctx, &stripe.PriceParams{
		Currency:    &b.Currency,
		UnitAmount:  &b.Cents,
		Metadata:    m,
		Recurring:   &stripe.PriceRecurringParams{Interval: stripe.String("month")},
		ProductData: &stripe.PriceProductDataParams{Name: &b.Name},
	})
}
