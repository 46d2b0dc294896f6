/**
 * How much of a limit is used, its overage, its top-ups and, once all of it is, the seats or add-ons that would raise it.
 * A feature that only a pool limits, or that a pool has stopped, has the bar and the top-ups of that pool.
 * With the attribute breakdown, it also shows where the use went. If that cannot be read, the bar shows alone.
 */
export class Meter extends Component {
}
import { Component } from "./component.js";
