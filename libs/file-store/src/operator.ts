/** Connects OpenDAL to exactly the endpoint, and with exactly the keys, that a location gives. */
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

export function operatorOf(location: RemoteLocation): OpenDal.Operator {
  // The addon is large, so it is loaded at first use. Its CommonJS entry point leaves out the timeout layer.
  const { Operator, RetryLayer, TimeoutLayer } = createRequire(require.resolve('opendal'))(
    './generated.js',
  ) as typeof OpenDal;
  const [timeout, retry] = [new TimeoutLayer(), new RetryLayer()];
  timeout.timeout = timeout.ioTimeout = TIMEOUT_MS;
  retry.maxTimes = RETRIES;
  retry.minDelay = RETRY_DELAY_MS;
  return new Operator(location.service, optionsOf(location)).layer(timeout.build()).layer(retry.build());
}
