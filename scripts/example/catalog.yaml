settings: {default_plan: free, upgrade_url: /plans, downgrades: period_end}
plans:
  - {key: free, name: Free, entitlements: {projects: 3, credits: 100}}
  - key: team
    name: Team
    popular: true
    trial_days: 14
    highlights: [50 projects, The timeline]
    prices: [{interval: month, cents: 2900, stripe_price: price_team_month}, {interval: year, cents: 29000, stripe_price: price_team_year}]
    entitlements: {projects: 50, credits: 1000}
    overage: {credits: {cents: 2, cap_cents: 1000}}
  - key: business
    name: Business
    trial_days: 7
    trial_card: true
    highlights: [Unlimited projects, The timeline]
    prices: [{interval: month, cents: 7900, stripe_price: price_business_month}, {interval: year, cents: 79000, stripe_price: price_business_year}]
    entitlements: {projects: unlimited, credits: 5000}
    overage: {credits: {cents: 150, per: 100, cap_cents: 5000}}
addons:
  - key: insights
    name: Insights
    description: Reports on your projects.
    min_plan: team
    prices:
      - {interval: month, cents: 950, stripe_price: price_insights_month}
      - {interval: year, cents: 9500, stripe_price: price_insights_year}
top_ups:
  - {key: small, name: 500 credits, feature: credits, amount: 500, cents: 800, stripe_price: price_credits_500}
  - {key: large, name: "5,000 credits", feature: credits, amount: 5000, cents: 6000, stripe_price: price_credits_5000, expires_days: 365}
features:
  - {key: projects, name: Projects, kind: count}
  - {key: credits, name: Credits, kind: metered, reset: month, log_days: 90}
  - {key: timeline, name: Timeline, min_plan: team}
  - {key: reports, name: Reports, addon: insights}
