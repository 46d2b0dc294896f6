import { BillingCalls } from "./client-billing.js";
import { segment } from "./link.js";

/** @import { Manager, Profile, Toggle, Workspace } from "./backend.js" */
/** @import { Link } from "./link.js" */

/**
 * The client's calls about workspaces, their trials and their toggles.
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
