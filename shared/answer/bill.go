package answer

import (
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/workspace"
)

// Bill is what is paid for each interval.
type Bill struct {
	RecurringCents   *int64  `json:"recurring_cents" doc:"For one interval, after lasting discounts and before tax. Null where that is not known, or would mix currencies or intervals"`
	Currency         *string `json:"currency" doc:"Of the subscriptions; null where it is not known, or they have several"`
	CurrencyDecimals *int    `json:"currency_decimals" doc:"How many digits of cents come after the point; null with currency"`
}

// BillOf describes a cost. currency is empty where it is not known.
func BillOf(cost workspace.Cost, currency string) Bill {
	if currency == "" {
		return Bill{}
	}
	bill := Bill{Currency: &currency, CurrencyDecimals: new(money.Decimals(currency))}
	if cost.Known {
		bill.RecurringCents = &cost.Cents
	}
	return bill
}
