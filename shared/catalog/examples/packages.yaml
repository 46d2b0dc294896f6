# Independent packages for a clinic booking app: no plan inherits from another,
# there is no free plan, and an ended trial stops the product until someone pays.
settings:
  ladder: false
  on_trial_end: block
  past_due_grace_days: 5
  downgrades: period_end
  upgrade_url: https://app.example.com/plans

plans:
  - key: front_desk
    name: Front Desk
    trial_days: 14
    prices: [{interval: month, cents: 4900, stripe_price: price_front_desk_monthly}]
    entitlements: {booking: true, reminders: 500, staff: 3}
  - key: back_office
    name: Back Office
    prices: [{interval: month, cents: 6900, stripe_price: price_back_office_monthly}]
    entitlements: {claims: true, payroll: true, staff: 3}
  - key: practice
    name: Whole Practice
    popular: true
    trial_days: 14
    prices: [{interval: month, cents: 9900, stripe_price: price_practice_monthly}]
    entitlements: {booking: true, waitlist: true, reminders: 2000, claims: true, payroll: true, staff: 10}

addons:
  - key: extra_staff
    name: Extra staff member
    adds: {staff: 1}
    prices: [{interval: month, cents: 900, stripe_price: price_extra_staff_monthly}]

features:
  - {key: account, name: Account and billing, default: true, always_reachable: true}
  - {key: booking, name: Online booking}
  - {key: waitlist, name: Smart waitlist, stage: beta, requires: [booking]}
  - {key: reminders, name: Text reminders, kind: metered, reset: month, anchor: billing, soft: true}
  - {key: claims, name: Insurance claims}
  - {key: payroll, name: Payroll, roles: [owner]}
  - {key: staff, name: Staff members, kind: count}

segments:
  - key: large_clinics
    name: Large clinics
    match: all
    rules:
      - {attribute: rooms, op: num_gte, values: [8]}
      - {attribute: status, op: in, values: [active]}

flags:
  - {key: waitlist, enabled: true, segments: [large_clinics]}
  - key: booking-layout
    name: Booking page experiment
    enabled: true
    rollout: 50
    rollout_by: workspace
    default_value: classic
    variants:
      - {key: calendar, weight: 1, value: calendar}
      - {key: list, weight: 1, value: list}
