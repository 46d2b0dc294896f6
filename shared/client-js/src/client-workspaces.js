import { BillingCalls } from "./client-billing.js";
import { segment } from "./link.js";

/** @import { Erasure, Manager, Profile, Toggle, Workspace } from "./backend.js" */
/** @import { Link } from "./link.js" */

/**
 * The client's calls about workspaces, their trials and their toggles, and about erasures.
 * @template {string} F
 * @extends {BillingCalls<F>}
 */
export class WorkspaceCalls extends BillingCalls {
  #link;

  /** @param {Link} link */
  constructor(link) {
    super(link);
    this.#link = link;
  }

  /**
   * Creates a workspace, or updates the fields that are given.
   * @param {string} id
   * @param {Profile} [profile]
   * @returns {Promise<Workspace>}
   */
  async putWorkspace(id, profile = {}) {
    return this.#link.write(id, "PUT", `/v1/workspaces/${segment(id)}`, profile);
  }

  /**
   * Returns a workspace. It always asks the server.
   * @param {string} id
   * @returns {Promise<Workspace>}
   */
  async workspace(id) {
    return this.#link.call("GET", `/v1/workspaces/${segment(id)}`);
  }

  /**
   * Deletes a workspace and its counts. It is tried once.
   * @param {string} id
   * @returns {Promise<void>}
   */
  async deleteWorkspace(id) {
    return this.#link.write(id, "DELETE", `/v1/workspaces/${segment(id)}`, undefined, 1);
  }

  /**
   * Deletes a workspace, and has the rest of its data removed within an hour. It cannot be undone.
   * While the workspace has a live subscription, the error has the code still_subscribed.
   * @param {string} id
   * @returns {Promise<Erasure>}
   */
  async eraseWorkspace(id) {
    return this.#link.write(id, "DELETE", `/v1/workspaces/${segment(id)}?erase=true`);
  }

  /**
   * Deletes a user, and has the rest of their data removed within an hour. It cannot be undone.
   * @param {string} id
   * @returns {Promise<Erasure>}
   */
  async eraseUser(id) {
    return this.#link.call("DELETE", `/v1/users/${segment(id)}?erase=true`);
  }

  /**
   * Returns an erasure by its own ID, to see whether it is done.
   * @param {string} id
   * @returns {Promise<Erasure>}
   */
  async erasure(id) {
    return this.#link.call("GET", `/v1/erasures/${segment(id)}`);
  }

  /**
   * Starts the account's one trial. It is tried once.
   * @param {string} workspace
   * @param {string} plan
   * @param {{seats?: number}} [options]
   * @returns {Promise<Workspace>}
   */
  async startTrial(workspace, plan, { seats } = {}) {
    return this.#link.write(workspace, "POST", `/v1/workspaces/${segment(workspace)}/trial`, { plan, seats }, 1);
  }

  /**
   * Switches a feature for one workspace.
   * @param {Manager} manager
   * @param {F} feature
   * @param {Toggle} toggle
   * @returns {Promise<Workspace>}
   */
  async setToggle({ workspace, user }, feature, toggle) {
    return this.#link.write(workspace, "PUT", `/v1/workspaces/${segment(workspace)}/toggles/${segment(feature)}`, { ...toggle, user });
  }

  /**
   * Goes back to a feature's default.
   * @param {Manager} manager
   * @param {F} feature
   * @returns {Promise<void>}
   */
  async clearToggle({ workspace, user }, feature) {
    return this.#link.write(workspace, "DELETE", `/v1/workspaces/${segment(workspace)}/toggles/${segment(feature)}`, { user });
  }
}
