package orders

import "time"

// Terms is what a change means for the payer, beside the amount that is due now.
type Terms struct {
	DueLines    []DueLine `json:"due_lines,omitempty" doc:"What due_now_cents is made of"`
	CreditCents int64     `json:"credit_cents" doc:"Credit that is left for later invoices once the change is prorated, with any from before"`

	RecurringCents *int64          `json:"recurring_cents" doc:"The cost of one interval afterwards, after lasting discounts and before tax. Null where it is not known"`
	RecurringLines []RecurringLine `json:"recurring_lines,omitempty" doc:"What recurring_cents is made of"`
	Interval       string          `json:"interval,omitempty" doc:"Afterwards; absent if no subscription is left"`

	EffectiveAt time.Time      `json:"effective_at,omitzero" doc:"When the change counts. Absent while an earlier payment is owed"`
	Keeps       []string       `json:"keeps" nullable:"false" doc:"The keys of the features and add-ons that stay"`
	Loses       []string       `json:"loses" nullable:"false" doc:"The keys of the features and add-ons that go"`
	Lowered     []LoweredLimit `json:"lowered,omitempty" doc:"The limits that fall"`
}

// DueLine is one part of an amount that is due. A credit is negative.
type DueLine struct {
	Name  string `json:"name"`
	Cents int64  `json:"cents"`
}

// RecurringLine is one part of a recurring total. A discount is negative, and has no quantity.
type RecurringLine struct {
	Key      string `json:"key,omitempty" doc:"Of the plan or the add-on, where it is one"`
	Name     string `json:"name"`
	Quantity int64  `json:"quantity,omitempty"`
	Cents    int64  `json:"cents" doc:"For the whole quantity"`
}

// LoweredLimit is a limit that a change lowers.
type LoweredLimit struct {
	Feature string `json:"feature"`
	From    *int64 `json:"from" doc:"Null for unlimited"`
	To      int64  `json:"to"`
}
