# An AI product that sells credits: one pool, windows, a cap for each user, rollover, top-ups and overage.
settings:
  default_plan: free
  past_due_grace_days: 3
  downgrades: period_end
  upgrade_url: https://app.example.com/settings/billing

plans: # lowest first; a plan inherits from the one below it
  - key: free
    name: Free
    entitlements:
      credits: 100
      chat: 20 # messages in five hours, for each user
  - key: pro
    name: Pro
    popular: true
    prices:
      - {interval: month, cents: 2000, stripe_price: price_pro_monthly}
      - {interval: year, cents: 20000, stripe_price: price_pro_yearly}
    entitlements:
      credits: 2000
      chat: 200
      images: true # no limit of their own: the credits are the limit
    overage:
      credits: {cents: 2, cap_cents: 5000} # then $0.02 each, up to $50 a month unless the payer sets another cap
  - key: max
    name: Max
    prices:
      - {interval: month, cents: 10000, stripe_price: price_max_monthly}
    entitlements:
      credits: 12000
      chat: 1000
    overage: # it is not inherited
      credits: {cents: 2, cap_cents: 20000}

top_ups:
  - {key: small, name: 500 credits, feature: credits, amount: 500, cents: 800, stripe_price: price_credits_500}
  - {key: large, name: "5,000 credits", feature: credits, amount: 5000, cents: 6000, stripe_price: price_credits_5000, expires_days: 365}

features:
  - key: credits
    name: Credits
    kind: metered
    reset: month
    anchor: billing
    rollover: {max: 2000}
    log_days: 90 # who spent them, and on what
    prorate: true # an upgrade in mid-month adds its share of the time left, as Stripe charges
  - key: chat
    name: Chat messages
    kind: metered
    reset: hour
    every: 5
    anchor: first_use
    scope: user
    draws: {credits: 1}
  - key: images
    name: Images
    kind: metered
    anchor: billing
    draws: {credits: 25}
