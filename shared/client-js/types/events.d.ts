/**
 * An account that pools plans has one event, which may name none of its workspaces.
 */
export type About = {
    workspace?: string;
    account?: string;
};
export type Envelope<Type extends string, Data> = {
    /**
     * The same on every delivery of the event.
     */
    id: string;
    type: Type;
    /**
     * When it happened.
     */
    timestamp: string;
    /**
     * Higher for a later event of the same workspace or account.
     */
    sequence: number;
    data: About & Data;
};
export type PlanState = {
    plan: string | null;
    status: string;
    seats: number | null;
    addons: string[];
    addon_quantities: Record<string, number>;
};
/**
 * With cancels, the change is the end of the plan's subscription.
 */
export type Schedule = {
    subscription: string;
    at: string;
    cancels: boolean;
    to: Omit<import("./shapes.js").ScheduledChange, "at">;
};
export type Threshold = {
    feature: string;
    /**
     * Set if the count is a user's.
     */
    user?: string | undefined;
    percent: number;
    used: number;
    limit: number;
    granted: number;
    remaining: number;
    resets_at: string | null;
};
export type InvoicedOverage = {
    charge: string;
    feature: string;
    start: string | null;
    end: string;
    overage: number;
    overage_cents: number;
    currency: string;
    invoice: string;
    url: string;
};
/**
 * Switch on type. A later release may send other types, which reach your default case as they came.
 */
export type PlangateEvent = Envelope<"workspace.plan_changed", {
    from: PlanState;
    to: PlanState;
}> | Envelope<"workspace.change_scheduled", Schedule> | Envelope<"workspace.change_withdrawn", Schedule> | Envelope<"contract.ending", {
    plan: string;
    ends_at: string;
    next_plan: string | null;
    next_starts_at: string | null;
}> | Envelope<"trial.ending", {
    plan: string | null;
    ends_at: string;
}> | Envelope<"trial.ended", {
    plan: string | null;
    ends_at: string;
}> | Envelope<"payment.failed", {
    subscription: string;
    unpaid_since: string;
    grace_ends_at: string | null;
}> | Envelope<"billing.attention", {
    id: string;
    subscription?: string;
    problem: string;
}> | Envelope<"usage.threshold_reached", Threshold> | Envelope<"credits.granted", {
    grant: string;
    feature: string;
    user?: string;
    source: string;
    amount: number;
    expires_at: string | null;
}> | Envelope<"spending.cap_reached", {
    feature: string;
    cap_cents: number;
    overage_cents: number;
    resets_at: string | null;
}> | Envelope<"overage.invoiced", InvoicedOverage> | Envelope<"overage.payment_failed", InvoicedOverage> | Envelope<"top_up.failed", {
    feature: string;
    top_up: string;
    reason: string;
    url: string | null;
}> | Envelope<"catalog.published", {
    version: number;
    summary: string;
}> | Envelope<"webhook.test", {
    webhook: string;
}>;
