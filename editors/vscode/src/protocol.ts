/** What the server says beyond plain LSP. */
import { NotificationType, type Range, RequestType } from "vscode-languageclient/node";
import type { TraceView } from "../../../server/mcmt-ls/viewer/trace";

export type { HostMessage, TraceView, ViewerMessage } from "../../../server/mcmt-ls/viewer/trace";

export const PROPERTY_STATES = ["checking", "safe", "unsafe", "unknown", "outdated"] as const;
export type PropertyState = (typeof PROPERTY_STATES)[number];
export type HintState = "checking" | "proved" | "false" | "not-inductive" | "unknown";

export interface Status {
  uri: string;
  version: number;
  state: PropertyState | "error" | "off";
  message: string;
  properties: { property: number; range: Range; state: PropertyState; title: string }[];
  /** An older server sends neither of these. */
  hints?: { hint: number; range: Range; state: HintState; title: string }[];
  simulation?: number | null;
}

/** The one argument of each server command. Without a property or a hint, the first that fits is meant. */
export interface Target {
  uri: string;
  property?: number;
  hint?: number;
  goal?: number;
  check?: number;
  induction?: boolean;
  simulation?: boolean;
  step?: number;
}

export const statusNotification = new NotificationType<Status>("mcmt/status");
export const traceRequest = new RequestType<Target, TraceView | null, void>("mcmt/trace");
