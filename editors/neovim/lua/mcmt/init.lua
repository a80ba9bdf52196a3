--- The `:Mcmt` command, and the verdict for a status line.
local server = require('mcmt.server')

local M = {}

---@param command string
---@return fun(buffer: integer)
local function on_server(command)
  return function(buffer)
    server.execute(buffer, command, {})
  end
end

---@type table<string, fun(buffer: integer, argument?: string)>
local actions = {
  back = on_server('mcmt.undoStep'),
  cancel = on_server('mcmt.cancel'),
  harness = function(buffer)
    local target = require('mcmt.status').target_at_cursor(buffer, 'unsafe')
    server.execute(buffer, 'mcmt.showHarness', vim.tbl_extend('force', target, { show = false }), function(result)
      vim.cmd.split(vim.fn.fnameescape(vim.uri_to_fname(result.uri)))
    end)
  end,
  induction = function(buffer)
    local target = require('mcmt.status').target_at_cursor(buffer, 'not-inductive')
    require('mcmt.trace').show(buffer, vim.tbl_extend('force', target, { induction = true }))
  end,
  invariants = on_server('mcmt.insertInvariants'),
  longer = on_server('mcmt.verifyLonger'),
  proof = function(buffer)
    require('mcmt.split').show_proof(buffer, require('mcmt.status').target_at_cursor(buffer, 'safe'))
  end,
  restart = server.restart,
  simulate = function(buffer, size)
    if size and not size:match('^%d%d?%d?$') then
      return server.complain(('"%s" is no size. Give a number, or nothing.'):format(size))
    end
    require('mcmt.trace').simulate(buffer, { size = tonumber(size) })
  end,
  stop = on_server('mcmt.stopSimulation'),
  trace = function(buffer)
    require('mcmt.trace').show(buffer, require('mcmt.status').target_at_cursor(buffer, 'unsafe', 'false'))
  end,
  verify = function(buffer)
    server.attach(buffer, on_server('mcmt.verify'))
  end,
}

---@param prefix string
---@return string[]
function M.complete(prefix)
  local names = vim.tbl_filter(function(name)
    return vim.startswith(name, prefix)
  end, vim.tbl_keys(actions))
  table.sort(names)
  return names
end

--- Runs an action on the current spec, or on the spec whose trace or proof has the cursor.
---@param name string
---@param argument? string
function M.run(name, argument)
  if actions[name] then
    actions[name](vim.b.mcmt_spec or vim.api.nvim_get_current_buf(), argument)
  else
    server.complain(('there is no action "%s". Choose from %s.'):format(name, table.concat(M.complete(''), ', ')))
  end
end

--- The verdict in a word or two, or the progress towards it. It is empty for a buffer that is no spec.
---@param buffer? integer
---@return string
function M.status(buffer)
  return require('mcmt.status').summary(buffer or 0)
end

return M
