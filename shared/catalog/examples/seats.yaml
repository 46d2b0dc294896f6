# A team product sold by the seat, with values, add-on rules and earlier terms.
settings:
  default_plan: free
  past_due_grace_days: 7
  downgrades: period_end
  upgrade_url: https://app.example.com/settings/billing

plans: # lowest first; a plan inherits from the one below it
  - key: free
    name: Free
    description: For trying it with a friend or two.
    entitlements:
      members: 3
      storage: 15 # 1.5 GB: see the feature's decimals
      automations: 100
      history: 30
      support: Community
  - key: team
    name: Team
    description: For teams that work in it every day.
    popular: true
    trial_days: 14
    prices: # for one seat
      - {interval: month, cents: 800, stripe_price: price_team_monthly}
      - {interval: year, cents: 8000, stripe_price: price_team_yearly}
    per_seat: {members: 1, storage: 50, automations: 1000}
    max_seats: 50
    entitlements:
      storage: 100 # 10 GB, and 5 GB more for each seat
      history: 180
      support: E-mail
      models: [swift]
    versions:
      - key: launch # those who bought Team before July 2026 keep a year of history
        held_before: 2026-07-01
        entitlements: {history: 365}
  - key: business
    name: Business
    description: For companies that need control.
    trial_days: 14
    prices:
      - {interval: month, cents: 1600, stripe_price: price_business_monthly}
      - {interval: year, cents: 16000, stripe_price: price_business_yearly}
    per_seat: {members: 1, storage: 200, automations: 5000}
    min_seats: 5
    entitlements:
      storage: 1000
      history: 730
      support: Chat
      models: [swift, deep]
      sso: true
      audit-log: true

addons:
  - key: extra-storage
    name: 100 GB more
    min_plan: team
    max_quantity: 10
    adds: {storage: 1000}
    prices:
      - {interval: month, cents: 500, stripe_price: price_extra_storage_monthly}
      - {interval: year, cents: 5000, stripe_price: price_extra_storage_yearly}
  - key: security
    name: Security pack
    plans: [team] # Business has all of this already
    included_from: business
    max_quantity: 1
    grants: {sso: true, audit-log: true}
    prices:
      - {interval: month, cents: 4900, stripe_price: price_security_monthly}
      - {interval: year, cents: 49000, stripe_price: price_security_yearly}
  - key: provisioning
    name: User provisioning
    min_plan: team
    requires: [security]
    max_quantity: 1
    grants: {scim: true}
    prices:
      - {interval: month, cents: 2900, stripe_price: price_provisioning_monthly}
      - {interval: year, cents: 29000, stripe_price: price_provisioning_yearly}
  - key: priority-support
    name: Priority support
    min_plan: team
    max_quantity: 1
    grants: {support: Priority}
    prices:
      - {interval: month, cents: 9900, stripe_price: price_priority_support_monthly}
      - {interval: year, cents: 99000, stripe_price: price_priority_support_yearly}
  - key: dedicated-support
    name: Dedicated support
    plans: [business]
    excludes: [priority-support]
    max_quantity: 1
    grants: {support: Dedicated engineer}
    prices:
      - {interval: month, cents: 49900, stripe_price: price_dedicated_support_monthly}
      - {interval: year, cents: 499000, stripe_price: price_dedicated_support_yearly}

features:
  - {key: members, name: Members, category: Limits, kind: count}
  - {key: storage, name: Storage, category: Limits, kind: count, unit: GB, decimals: 1}
  - {key: automations, name: Automations, category: Limits, kind: metered, reset: month, unit: runs, prorate: true}
  - {key: history, name: History, category: Product, kind: config, unit: days}
  - {key: models, name: AI models, category: Product, kind: config}
  - {key: support, name: Support, category: Product, kind: config}
  - {key: sso, name: Single sign-on, category: Security}
  - {key: audit-log, name: Audit log, category: Security}
  - {key: scim, name: SCIM provisioning, category: Security}
