/** Certificates for a `tls://` address, as PEM text. */
export interface TlsOptions {
  /** This side's certificate chain. A listener needs one. */
  readonly cert?: string;
  /** The private key of `cert`. */
  readonly key?: string;
  /**
   * The authorities to trust. A client trusts them in place of the public ones. A listener that
   * has them demands a client certificate which they signed.
   */
  readonly ca?: string;
  /** For a client: the name to expect in the certificate, if it is not the address's host. */
  readonly serverName?: string;
}

/** A client certificate that has been verified. */
export interface PeerCertificate {
  /** The subject's fields, such as `CN`. */
  readonly subject: Readonly<Record<string, string | string[] | undefined>>;
  /** The SHA-256 fingerprint, as colon-separated hex. */
  readonly fingerprint: string;
}
