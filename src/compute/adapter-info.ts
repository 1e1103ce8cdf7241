/** What can be said of an adapter to another process. */
export interface AdapterInfo {
  readonly name: string;
  readonly api: string;
  readonly isSoftware: boolean;
  /** Its vendor, architecture and driver, as WebGPU gives them. */
  readonly driver: string;
  /** Dawn takes the first adapter whose name holds the one asked for, and for this one that is another. */
  readonly isHidden?: boolean;
  /** Such as 0000:02:00.0. It is known only where names do not tell the cards apart. */
  readonly pciAddress?: string;
}

/** What `openAdapter` needs to find an adapter again. */
export type AdapterKey = Pick<AdapterInfo, 'name' | 'api' | 'pciAddress'>;

export const labelOf = ({ name, pciAddress }: AdapterKey): string => (pciAddress ? `${name} at ${pciAddress}` : name);
