/** Connects OpenDAL to exactly the endpoint, and with exactly the keys, that a location gives. */
import { errors, messageOf } from '@atoll/contracts';
import { createRequire } from 'node:module';
import type * as OpenDal from 'opendal';
import type { RemoteLocation } from './location';

const TIMEOUT_MS = 60_000;
const RETRIES = 3;
const RETRY_DELAY_MS = 100;

/**
 * Keys that are given come first in each service's chain of credentials, and end the search. So
 * nothing is read from the server's environment, its home directory or a cloud's metadata address.
 */
function optionsOf(location: RemoteLocation): Record<string, string> {
  const { endpoint, bucket, accessId, accessKey, isPathStyle } = location;
  switch (location.service) {
    case 's3':
      return {
        endpoint,
        bucket,
        region: location.region,
        access_key_id: accessId,
        secret_access_key: accessKey,
        enable_virtual_host_style: String(!isPathStyle),
        disable_config_load: 'true',
        disable_ec2_metadata: 'true',
      };
    case 'oss':
      return {
        endpoint,
        bucket,
        access_key_id: accessId,
        access_key_secret: accessKey,
        addressing_style: isPathStyle ? 'path' : 'virtual',
      };
    case 'azblob':
      return { endpoint, container: bucket, account_name: accessId, account_key: accessKey };
    case 'webhdfs':
      return { endpoint, disable_list_batch: 'true', ...(accessId && { user_name: accessId }) };
  }
}

/** The addon is large, so it is loaded at first use. Its version is pinned: later builds need glibc 2.38. */
function loadOpenDal(): typeof OpenDal {
  // The one setting that would be sent along with the keys that are given.
  delete process.env.ALIBABA_CLOUD_SECURITY_TOKEN;
  try {
    // The package's CommonJS entry point leaves out the timeout layer.
    return createRequire(require.resolve('opendal'))('./generated.js') as typeof OpenDal;
  } catch (error) {
    throw errors.internal(`the npm package opendal does not load on this machine: ${messageOf(error)}`);
  }
}

export function operatorOf(location: RemoteLocation): OpenDal.Operator {
  const { Operator, RetryLayer, TimeoutLayer } = loadOpenDal();
  const [timeout, retry] = [new TimeoutLayer(), new RetryLayer()];
  timeout.timeout = timeout.ioTimeout = TIMEOUT_MS;
  retry.maxTimes = RETRIES;
  retry.minDelay = RETRY_DELAY_MS;
  return new Operator(location.service, optionsOf(location)).layer(timeout.build()).layer(retry.build());
}
