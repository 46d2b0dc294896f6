# Features sold one by one, for a shop's back end. The plans are presets to add
# to or remove from, and each further feature's margin is discounted by a fifth.
settings:
  default_plan: free
  bundle_decay: 0.8
  downgrades: period_end
  upgrade_url: https://app.example.com/build-your-plan

plans:
  - {key: free, name: Free, entitlements: {products: 25}}
  - {key: seller, name: Seller}
  - {key: merchant, name: Merchant}

features:
  - {key: products, name: Products, kind: count}
  - {key: storefront, name: Storefront, min_plan: free}
  - {key: inventory, name: Inventory, min_plan: seller, price_cents: 1500, cost_cents: 200}
  - {key: discounts, name: Discount codes, min_plan: seller, price_cents: 800}
  - {key: shipping, name: Shipping labels, min_plan: merchant, price_cents: 2000, cost_cents: 1200}
  - {key: forecasts, name: Stock forecasts, min_plan: merchant, price_cents: 2500, cost_cents: 500, requires: [inventory]}
  - {key: gift-cards, name: Gift cards, price_cents: 1000, cost_cents: 100}
