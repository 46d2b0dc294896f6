package console

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/workspace"
)

// This file has the headlines of the audit entries about charging for usage.

func spendingHeadline(c *catalog.Catalog, e *audit.Entry) string {
	feature := featureName(c, e.EntityID)
	if e.Action == "STOP_AUTO_TOP_UP" {
		reason, _ := objectOf(e.After)["reason"].(string)
		return fmt.Sprintf("Automatic top-up of %s switched off: %s", feature, failureInWords(reason))
	}
	was := cmp.Or(sideAs[workspace.Spending](e.Before), new(workspace.Spending))
	is := cmp.Or(sideAs[workspace.Spending](e.After), new(workspace.Spending))
	var changes []string
	if !reflect.DeepEqual(was.CapCents, is.CapCents) {
		changes = append(changes, capChange(was.CapCents, is.CapCents, cmp.Or(e.Currency, c.Settings.CurrencyCode())))
	}
	switch {
	case reflect.DeepEqual(was.AutoTopUp, is.AutoTopUp):
	case is.AutoTopUp == nil:
		changes = append(changes, "automatic top-up switched off")
	default:
		changes = append(changes, "automatic top-up of "+autoTopUpInWords(c, e.EntityID, is.AutoTopUp))
	}
	if changes == nil {
		return ""
	}
	return fmt.Sprintf("Spending on %s: %s%s", feature, strings.Join(changes, "; "), either(e.User == "", "", ". Agreed by "+e.User))
}

func capChange(was, is *int64, currency string) string {
	show := func(cents *int64) string {
		if cents == nil {
			return "the plan's"
		}
		return money.Format(*cents, currency)
	}
	return fmt.Sprintf("cap from %s to %s", show(was), show(is))
}

func waiverHeadline(c *catalog.Catalog, e *audit.Entry) string {
	was, is := sideAs[answer.Charge](e.Before), sideAs[answer.Charge](e.After)
	if was == nil || is == nil {
		return ""
	}
	return fmt.Sprintf("Waived %s for overage of %s%s%s", money.Format(is.Cents, is.Currency), featureName(c, is.Feature),
		either(was.Status == charge.Accruing, ", and the rest of its period", ""), either(is.Note == "", "", ": "+is.Note))
}
