package fakestripe

import (
	"errors"
	"fmt"
	"strings"
)

var errBadCode = errors.New("the promotion code is not valid for this order")

// promotion is a code that buyers type for a coupon.
type promotion struct{ ID, Code, Coupon string }

// AddPromotionCode makes a code for a coupon, and returns its ID.
func (s *Server) AddPromotionCode(code, couponID string) (string, error) {
	s.begin()
	defer s.end()
	if s.state.Coupons[couponID] == nil {
		return "", missing("coupon", couponID, "coupon")
	}
	if s.promotion(code) != nil {
		return "", invalid("code", "An active promotion code with `code: %s` already exists.", code)
	}
	p := &promotion{NewID("promo"), code, couponID}
	s.state.Promotions = append(s.state.Promotions, p)
	return p.ID, nil
}

func (s *Server) promotion(code string) *promotion {
	return find(s.state.Promotions, func(p *promotion) bool { return strings.EqualFold(p.Code, code) })
}

// EnterCode types a promotion code into an open Checkout Session that allows them.
func (s *Server) EnterCode(sessionID, code string) error {
	s.begin()
	defer s.end()
	session, p := s.session(sessionID), s.promotion(code)
	switch {
	case session == nil:
		return missing("checkout.session", sessionID, "id")
	case session.Status != "open":
		return fmt.Errorf("the Checkout Session is %s", session.Status)
	case !session.PromotionCodes:
		return errors.New("the Checkout Session does not allow promotion codes")
	case p == nil:
		return errBadCode
	}
	currency := s.view().currency(session)
	coupon, err := s.findCoupon(p.Coupon, currency, "code")
	if err != nil {
		return errors.Join(errBadCode, err)
	}
	with := *session
	with.Terms.Discount = s.redeem(*coupon)
	with.Terms.Discount.PromotionCode = p.ID
	s.addUp(&with)
	coversNothing := sum(s.sessionLines(&with, with.Terms)).Discount == 0
	if coversNothing || with.OneTime && belowMinimum(with.Total, currency) {
		return errBadCode
	}
	*session = with
	return nil
}
