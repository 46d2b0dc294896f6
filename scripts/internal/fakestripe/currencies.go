package fakestripe

// checkCurrency refuses a new subscription in another currency than its customer's live ones.
func (s *Server) checkCurrency(session *checkout) error {
	if session.OneTime {
		return nil
	}
	return s.checkCustomerCurrency(session.Customer, s.currencyOf(session.Terms.Items))
}

func (s *Server) checkCustomerCurrency(customer, currency string) error {
	for _, sub := range s.state.Subscriptions {
		if sub.Customer != customer || sub.ended() {
			continue
		}
		if own := s.currencyOf(sub.Items); own != currency {
			return invalid("", "You cannot combine currencies on a single customer. This customer has an active subscription in %s.", own)
		}
	}
	return nil
}

// billIn sets a customer's currency. A balance in another is put aside until they are billed in that again.
func (c *customer) billIn(currency string) {
	if c.Currency != "" && c.Currency != currency {
		if c.OtherBalances == nil {
			c.OtherBalances = map[string]int64{}
		}
		c.OtherBalances[c.Currency] = c.Balance
		c.Balance = c.OtherBalances[currency]
	}
	c.Currency = currency
}
