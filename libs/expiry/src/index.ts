export { expiryTestOf } from './expiry';
export { TaskProgress, type TabletProgress } from './task-progress';
export { Sweeper, type Swept } from './sweeper';
