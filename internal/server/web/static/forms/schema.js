// The config's JSON Schema, from which the forms are drawn.
import { api } from "../api.js";

/**
 * @typedef {object} Schema
 * @property {string} [$ref]
 * @property {string} [kind] the name of the plainest definition that it is made of, such as duration
 * @property {string} [description]
 * @property {string | string[]} [type]
 * @property {(string | number | boolean)[]} [enum]
 * @property {(string | number)[]} [examples]
 * @property {string | number | boolean} [default]
 * @property {string} [const]
 * @property {string[]} [required]
 * @property {Record<string, Schema>} [properties]
 * @property {Schema | boolean} [additionalProperties]
 * @property {Schema[]} [allOf]
 * @property {Schema[]} [anyOf]
 * @property {Schema} [if]
 * @property {Schema} [then]
 */

/** @type {Schema | undefined} */
let root;

export async function loadSchema() {
  root ??= await api("GET", "config/schema");
}

/** Follows references, and the branch for a type of device. @param {Schema} schema @param {string} [type] @returns {Schema} */
export function resolve(schema, type) {
  const { $ref, allOf = [], ...own } = schema;
  const parts = allOf.flatMap((part) => (!part.if ? part : part.if.properties?.type?.const === type ? (part.then ?? []) : []));
  const names = $ref?.split("/").slice(1) ?? [];
  if ($ref)
    parts.push(
      { kind: names.at(-1) },
      names.reduce((/** @type {object} */ at, name) => Reflect.get(at, name), root ?? {}),
    );
  const resolved = [...parts.map((part) => resolve(part, type)), own];
  const properties = resolved.some((part) => part.properties) && Object.assign({}, ...resolved.map((part) => part.properties));
  const required = resolved.flatMap((part) => part.required ?? []);
  return Object.assign({}, ...resolved, properties && { properties }, { required });
}

/** @param {Schema} schema */
export function isSection({ properties, additionalProperties }) {
  return Boolean(properties || typeof additionalProperties === "object");
}

/** The long form of a key that also has a short one. @param {Schema} schema resolved */
export function sectionOf(schema) {
  return [schema, ...(schema.anyOf ?? []).map((form) => resolve(form))].find(isSection);
}

/** @param {string[]} path @param {string} [type] of the device on the way */
export function schemaAt(path, type) {
  return path.reduce((/** @type {Schema} */ at, key) => {
    const child = at.properties?.[key] ?? at.additionalProperties;
    return (typeof child === "object" && sectionOf(resolve(child, type))) || {};
  }, root ?? {});
}
