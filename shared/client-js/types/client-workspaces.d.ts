/** @import { Erasure, Manager, Profile, Toggle, Workspace } from "./backend.js" */
/** @import { Link } from "./link.js" */
/**
 * The client's calls about workspaces, their trials and their toggles, and about erasures.
 * @template {string} F
 * @extends {BillingCalls<F>}
 */
export class WorkspaceCalls<F extends string> extends BillingCalls<F> {
    /**
     * Creates a workspace, or updates the fields that are given.
     * @param {string} id
     * @param {Profile} [profile]
     * @returns {Promise<Workspace>}
     */
    putWorkspace(id: string, profile?: Profile): Promise<Workspace>;
    /**
     * Returns a workspace. It always asks the server.
     * @param {string} id
     * @returns {Promise<Workspace>}
     */
    workspace(id: string): Promise<Workspace>;
    /**
     * Deletes a workspace and its counts. It is tried once.
     * @param {string} id
     * @returns {Promise<void>}
     */
    deleteWorkspace(id: string): Promise<void>;
    /**
     * Deletes a workspace, and has the rest of its data removed within an hour. It cannot be undone.
     * While the workspace has a live subscription, the error has the code still_subscribed.
     * @param {string} id
     * @returns {Promise<Erasure>}
     */
    eraseWorkspace(id: string): Promise<Erasure>;
    /**
     * Deletes a user, and has the rest of their data removed within an hour. It cannot be undone.
     * @param {string} id
     * @returns {Promise<Erasure>}
     */
    eraseUser(id: string): Promise<Erasure>;
    /**
     * Returns an erasure by its own ID, to see whether it is done.
     * @param {string} id
     * @returns {Promise<Erasure>}
     */
    erasure(id: string): Promise<Erasure>;
    /**
     * Starts the account's one trial. It is tried once.
     * @param {string} workspace
     * @param {string} plan
     * @param {{seats?: number}} [options]
     * @returns {Promise<Workspace>}
     */
    startTrial(workspace: string, plan: string, { seats }?: {
        seats?: number;
    }): Promise<Workspace>;
    /**
     * Switches a feature for one workspace.
     * @param {Manager} manager
     * @param {F} feature
     * @param {Toggle} toggle
     * @returns {Promise<Workspace>}
     */
    setToggle({ workspace, user }: Manager, feature: F, toggle: Toggle): Promise<Workspace>;
    /**
     * Goes back to a feature's default.
     * @param {Manager} manager
     * @param {F} feature
     * @returns {Promise<void>}
     */
    clearToggle({ workspace, user }: Manager, feature: F): Promise<void>;
    #private;
}
import { BillingCalls } from "./client-billing.js";
import type { Profile } from "./backend.js";
import type { Workspace } from "./backend.js";
import type { Erasure } from "./backend.js";
import type { Manager } from "./backend.js";
import type { Toggle } from "./backend.js";
